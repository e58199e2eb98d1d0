import { LessThanOrEqual, type EntityManager } from 'typeorm';
import { SigningKeyRow } from '../../../entities/index.js';
import type { JournalEntry } from '../../mirror/journal.js';
import type { NewEntry } from '../../mirror/ledger.js';
import { execute, placeholders } from '../connection/plain-sql.js';
import { shareLockOf } from '../stores/tokens/issuances.js';
import { clientRevocationId, tokenRevocationId } from '../stores/tokens/revocation-ids.js';

// A revocation marks only the rows that the ledger has. These find what was revoked before its row was written.
// Their locks hold a later revocation back until the rows are there for it to mark.

export async function revokedGrantsOf(
  manager: EntityManager,
  entries: readonly NewEntry[],
): Promise<string[]> {
  const ids = [...new Set(entries.flatMap(({ grantId }) => grantId ?? []))];
  if (ids.length === 0) return [];
  const sql = `SELECT id, revoked_at FROM vernal_grant WHERE id IN ${placeholders(ids)} ${shareLockOf(manager)}`;
  const rows = await execute<{ id: string; revoked_at: unknown }>(manager, sql, ids);
  return rows.filter(({ revoked_at }) => revoked_at !== null).map(({ id }) => id);
}

/** Those that were revoked by themselves, or with their grant, their client or their key. */
export async function revokedAmong(
  manager: EntityManager,
  entries: readonly JournalEntry[],
): Promise<JournalEntry[]> {
  // Every revocation begins by counting up one of these rows.
  const topics = `SELECT id FROM vernal_revision WHERE id IN ('keys', 'tokens') ORDER BY id ${shareLockOf(manager)}`;
  await execute(manager, topics, []);
  const grants = new Set(await revokedGrantsOf(manager, entries));
  const retired = await manager.find(SigningKeyRow, {
    select: { id: true },
    where: { retiresAt: LessThanOrEqual(Date.now()) },
  });
  const revocationIds = entries.map(({ jti, clientId }) => [
    tokenRevocationId(jti),
    clientRevocationId(clientId),
  ]);
  const ids = [...new Set(revocationIds.flat())];
  const rows = await execute<{ id: string; issued_until: number | string }>(
    manager,
    `SELECT id, issued_until FROM vernal_revocation WHERE id IN ${placeholders(ids)}`,
    ids,
  );
  const revokedUntil = new Map(rows.map(({ id, issued_until }) => [id, Number(issued_until)]));
  return entries.filter(
    ({ grantId, keyId, issuedAt }, index) =>
      (grantId !== undefined && grants.has(grantId)) ||
      retired.some(({ id }) => id === keyId) ||
      revocationIds[index]?.some((id) => issuedAt <= (revokedUntil.get(id) ?? -1)),
  );
}
