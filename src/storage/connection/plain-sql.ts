import type { EntityManager } from 'typeorm';
import { DIALECTS } from '../drivers/dialects.js';
import { SqliteStatements } from './sqlite-statements.js';

/** Plain SQL with `?` for each parameter, for the paths on which the query builder costs too much. */
export function execute<Row>(
  manager: EntityManager,
  sql: string,
  parameters: unknown[] = [],
): Promise<Row[]> {
  const { type } = manager.connection.options;
  return type === 'postgres' || type === 'mysql'
    ? manager.query<Row[]>(DIALECTS[type].placeholders(sql), parameters)
    : SqliteStatements.of(manager.connection).run(sql, parameters);
}

/** One INSERT for all of the rows. The first names the columns, and the others must have them in the same order. */
export async function insertRows(
  manager: EntityManager,
  table: string,
  rows: readonly Record<string, unknown>[],
): Promise<void> {
  const columns = Object.keys(rows[0] ?? {});
  if (columns.length === 0) return;
  const tuples = Array<string>(rows.length).fill(placeholders(columns)).join(', ');
  const values = rows.flatMap((row) => Object.values(row).map((value) => value ?? null));
  await execute(manager, `INSERT INTO ${table} (${columns.join(', ')}) VALUES ${tuples}`, values);
}

/** A `?` for each value, in brackets. */
export function placeholders(values: readonly unknown[]): string {
  return `(?${', ?'.repeat(values.length - 1)})`;
}

/** The end of an INSERT that, where the id is taken, only sets these columns. */
export function orUpdate({ connection }: EntityManager, ...columns: string[]): string {
  return connection.options.type === 'mysql'
    ? `ON DUPLICATE KEY UPDATE ${columns.map((column) => `${column} = VALUES(${column})`).join(', ')}`
    : `ON CONFLICT (id) DO UPDATE SET ${columns.map((column) => `${column} = excluded.${column}`).join(', ')}`;
}
