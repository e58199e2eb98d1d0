import type { EntityManager } from 'typeorm';
import { execute, insertRows, placeholders } from '../connection/plain-sql.js';

/** Statements on a batch of rows, within one transaction. A batch has a few hundred rows. */
export class BulkSql {
  constructor(readonly manager: EntityManager) {}

  run<Row>(sql: string, parameters: unknown[]): Promise<Row[]> {
    return execute(this.manager, sql, parameters);
  }

  /** Runs a statement that ends in `IN`, with these values as the list. */
  async among<Row>(sql: string, values: readonly string[]): Promise<Row[]> {
    const distinct = [...new Set(values)];
    return distinct.length === 0 ? [] : this.run(`${sql} ${placeholders(distinct)}`, distinct);
  }

  insert(table: string, rows: readonly Record<string, unknown>[]): Promise<void> {
    return insertRows(this.manager, table, rows);
  }

  async replace(table: string, rows: readonly (Record<string, unknown> & { id: string })[]): Promise<void> {
    await this.among(
      `DELETE FROM ${table} WHERE id IN`,
      rows.map(({ id }) => id),
    );
    await this.insert(table, rows);
  }

  /** The keys that have a row in vernal_revocation. */
  async findRevoked<Key>(keys: readonly Key[], idOf: (key: Key) => string): Promise<Set<Key>> {
    const ids = keys.map((key) => idOf(key));
    const rows = await this.among<{ id: string }>('SELECT id FROM vernal_revocation WHERE id IN', ids);
    const revoked = new Set(rows.map(({ id }) => id));
    return new Set(keys.filter((_key, index) => revoked.has(ids[index] ?? '')));
  }
}
