import { Column, PrimaryColumn } from 'typeorm';

// Column types that SQLite, PostgreSQL and MySQL all have. The migrations, not these, define the schema.

export function Id(): PropertyDecorator {
  return PrimaryColumn({ type: 'varchar' });
}

export function Text(name?: string): PropertyDecorator {
  return Column({ name, type: 'text', nullable: true });
}

export function Json(name?: string): PropertyDecorator {
  return Column({ name, type: 'simple-json' });
}

/** A count, or milliseconds since the epoch. Some drivers return a bigint as text. */
export function Integer(name?: string): PropertyDecorator {
  const transformer = {
    to: (value: unknown) => value,
    from: (value: unknown) => (value === null ? null : Number(value)),
  };
  return Column({ name, type: 'bigint', nullable: true, transformer });
}
