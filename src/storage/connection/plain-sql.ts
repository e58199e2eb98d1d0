import type { EntityManager } from 'typeorm';

/** A `?` for each value, in brackets. */
export function placeholders(values: readonly unknown[]): string {
  return `(?${', ?'.repeat(values.length - 1)})`;
}

/** The end of an INSERT that, where the id is taken, only sets this column. */
export function orUpdate({ connection }: EntityManager, column: string): string {
  return connection.options.type === 'mysql'
    ? `ON DUPLICATE KEY UPDATE ${column} = VALUES(${column})`
    : `ON CONFLICT (id) DO UPDATE SET ${column} = excluded.${column}`;
}
