import type { SelectQueryBuilder } from 'typeorm';
import type { Page, PageRequest } from '../../admin/operation.js';

/** Pages by a unique, indexed field, so that the last page costs as little as the first. */
export async function paged<Field extends string, Row extends Record<Field, string>>(
  query: SelectQueryBuilder<Row>,
  field: Field,
  { limit, after }: PageRequest,
  order: 'ASC' | 'DESC' = 'ASC',
): Promise<Page<Row>> {
  const column = `${query.alias}.${field}`;
  if (after !== undefined) query.andWhere(`${column} ${order === 'ASC' ? '>' : '<'} :after`, { after });
  const rows = await query
    .orderBy(column, order)
    .limit(limit + 1)
    .getMany();
  const items = rows.slice(0, limit);
  return { items, next: rows.length > limit ? items.at(-1)?.[field] : undefined };
}

/** Keeps the rows in which `expression` contains the text, taken literally. */
export function containing<Row extends object>(
  query: SelectQueryBuilder<Row>,
  expression: string,
  text?: string,
): SelectQueryBuilder<Row> {
  if (!text) return query;
  return query.andWhere(`${expression} LIKE :part ESCAPE '!'`, {
    part: `%${text.replace(/[!%_]/g, '!$&')}%`,
  });
}

/** The conditions that are given. */
export function definedOf<Conditions extends object>(conditions: Conditions): Partial<Conditions> {
  return Object.fromEntries(
    Object.entries(conditions).filter(([, value]) => value !== undefined),
  ) as Partial<Conditions>;
}
