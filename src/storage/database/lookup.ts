import { Batcher } from '../connection/batcher.js';
import { placeholders } from '../connection/plain-sql.js';
import type { Database } from './database.js';

/** Finds rows by id. Those that are asked for together share one query, which costs little more than one row. */
export class Lookup<Row extends { id: string }> {
  readonly #batches: Batcher<readonly string[], Map<string, Row>>;

  /** `query` ends where the list of ids begins, with `IN`. */
  constructor(database: Database, query: string) {
    this.#batches = new Batcher(async (wanted) => {
      const ids = [...new Set(wanted.flat())];
      // The list is padded to a power of two, so that only a few statements need to be prepared.
      while (ids.length & (ids.length - 1)) ids.push('');
      const rows = await database.select<Row>(`${query} ${placeholders(ids)}`, ids);
      return new Map(rows.map((row) => [row.id, row]));
    });
  }

  async find(id: string): Promise<Row | undefined> {
    return (await this.#batches.add([id])).get(id);
  }

  async findAll(ids: readonly string[]): Promise<Row[]> {
    const rows = await this.#batches.add(ids);
    return ids.flatMap((id) => rows.get(id) ?? []);
  }
}
