import type { EntityManager } from 'typeorm';
import { execute, placeholders } from '../../connection/plain-sql.js';

// A revocation marks its tokens for removal from the mirror in its own transaction. Every process does so, whether
// or not it has a mirror, so that a removal outlasts a crash and does not depend on who revoked.

const MARK = 'UPDATE vernal_mirror SET due_at = ? WHERE seal_id IS NOT NULL';
const IDS_PER_STATEMENT = 500;

/** Marks the tokens that have one of these values in this column. */
export async function markForRemoval(
  manager: EntityManager,
  column: 'id' | 'grant_id' | 'client_id' | 'key_id',
  values: readonly string[],
): Promise<void> {
  for (let start = 0; start < values.length; start += IDS_PER_STATEMENT) {
    const some = values.slice(start, start + IDS_PER_STATEMENT);
    await execute(manager, `${MARK} AND ${column} IN ${placeholders(some)}`, [Date.now(), ...some]);
  }
}

/** Call it after the grants have been updated: that waits for the tokens that are being stored under them. */
export async function markTokensOfGrants(
  manager: EntityManager,
  condition: string,
  values: unknown[],
): Promise<void> {
  if ((await execute(manager, 'SELECT id FROM vernal_mirror LIMIT 1')).length === 0) return;
  // With a subquery in the UPDATE, older MySQL would read the whole table.
  const grants = await execute<{ id: string }>(
    manager,
    `SELECT id FROM vernal_grant WHERE ${condition}`,
    values,
  );
  await markForRemoval(
    manager,
    'grant_id',
    grants.map(({ id }) => id),
  );
}

export async function markExchangedTokens(manager: EntityManager, revocationId: string): Promise<void> {
  await execute(manager, `${MARK} AND exchanged = 1 AND ends_with LIKE ?`, [Date.now(), `%${revocationId}%`]);
}
