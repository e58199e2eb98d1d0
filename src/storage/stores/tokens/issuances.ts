import { setTimeout as pause } from 'node:timers/promises';
import { In, IsNull, type EntityManager } from 'typeorm';
import { RecordRow, RefreshTokenRow } from '../../../../entities/index.js';
import { expiryOf } from '../../../oauth/access-claims.js';
import { CODE_RECORD } from '../../../oauth/record-store.js';
import type { Grant } from '../../../oauth/tokens/grant.js';
import { CodeUsedError, type Issuance, type StoredRefreshToken } from '../../../oauth/tokens/token-store.js';
import { stringifyJson } from '../../../security/index.js';
import { noteChanged } from '../../cache/change-log.js';
import { TRUSTED_FOR_MS } from '../../cache/revisions.js';
import { execute, insertRows, placeholders } from '../../connection/plain-sql.js';
import { SharedTransaction } from '../../connection/shared-transaction.js';
import type { Database } from '../../database/database.js';
import { revokedGrantEntry } from './revocation-ids.js';
import { recordId } from './sql-record-store.js';

/**
 * Writes the tokens of many replies with one INSERT for each table. Returns the grants that were stored revoked,
 * which must be given to `announceIfRevoked` after the commit.
 */
export async function writeIssuances(
  manager: EntityManager,
  batch: readonly Issuance[],
): Promise<ReadonlySet<Grant>> {
  const all = <Part extends keyof Issuance>(part: Part): NonNullable<Issuance[Part]>[] =>
    batch.map((issuance) => issuance[part]).filter((value) => value !== undefined);

  await useUpCodes(manager, all('redeemedCode'));
  const outdated = await outdatedAmong(manager, all('newGrant'));
  for (const token of all('rotatedToken')) await retire(manager, token);
  await extendGrants(manager, all('extendedGrant'));
  await insertRows(
    manager,
    'vernal_record',
    all('newCode').map(({ key, payload, expiresAt }) => ({
      id: recordId(CODE_RECORD, key),
      payload: stringifyJson(payload),
      expires_at: expiresAt,
    })),
  );
  await insertRows(
    manager,
    'vernal_grant',
    all('newGrant').map((grant) => ({
      id: grant.id,
      client_id: grant.clientId,
      user_id: grant.userId,
      session_id: grant.sessionId,
      details: JSON.stringify(grant.details),
      created_at: grant.createdAt,
      revoked_at: outdated.has(grant) ? Date.now() : undefined,
      expires_at: grant.expiresAt,
    })),
  );
  await insertRows(
    manager,
    'vernal_refresh_token',
    all('newRefreshToken').map(({ key, grantId, confirmation, expiresAt }) => ({
      id: key,
      grant_id: grantId,
      confirmation: confirmation && JSON.stringify(confirmation),
      expires_at: expiresAt,
    })),
  );
  await insertRows(
    manager,
    'vernal_access_token',
    all('accessToken').map(({ key, claims }) => ({
      id: key,
      client_id: claims.client_id,
      grant_id: claims.grant_id,
      claims: stringifyJson(claims),
      expires_at: expiryOf(claims),
    })),
  );
  return outdated;
}

/**
 * Nodes assume that a new grant is live until the change log says otherwise, so its tokens are held back until all
 * have heard. The insert cannot write the log, because it would take its locks in the opposite order to a revocation.
 */
export async function announceIfRevoked(
  database: Database,
  { newGrant }: Issuance,
  storedRevoked: ReadonlySet<Grant>,
): Promise<void> {
  if (!newGrant || !storedRevoked.has(newGrant)) return;
  await database.change(['tokens'], (manager) =>
    Promise.resolve(noteChanged(manager, 'tokens', [revokedGrantEntry(newGrant.id)])),
  );
  if (!SharedTransaction.current()) await pause(TRUSTED_FOR_MS + 1);
}

/** One used code fails the whole batch, which is then halved until that issuance fails alone. */
async function useUpCodes(manager: EntityManager, keys: readonly string[]): Promise<void> {
  if (keys.length === 0) return;
  const unused = { id: In(keys.map((key) => recordId(CODE_RECORD, key))), consumedAt: IsNull() };
  const { affected } = await manager.update(RecordRow, unused, { consumedAt: Date.now() });
  // The count is also too low if one code appears twice in this batch.
  if (affected !== keys.length) throw new CodeUsedError('The authorization code has been used');
}

async function extendGrants(
  manager: EntityManager,
  grants: readonly Pick<Grant, 'id' | 'expiresAt'>[],
): Promise<void> {
  if (grants.length === 0) return;
  // A grant may be named twice, and the first case that matches it counts.
  const latestFirst = grants.toSorted((a, b) => b.expiresAt - a.expiresAt);
  const cases = grants.map(() => 'WHEN id = ? AND expires_at < ? THEN ?').join(' ');
  await execute(
    manager,
    `UPDATE vernal_grant SET expires_at = CASE ${cases} ELSE expires_at END
    WHERE id IN ${placeholders(grants)}`,
    [
      ...latestFirst.flatMap(({ id, expiresAt }) => [id, expiresAt, expiresAt]),
      ...grants.map(({ id }) => id),
    ],
  );
}

/** The lock makes a password reset wait until these grants are stored, so that it revokes them. SQLite needs none. */
const SHARE_LOCK: Partial<Record<string, string>> = {
  postgres: 'FOR SHARE',
  mysql: 'LOCK IN SHARE MODE',
};

export function shareLockOf(manager: EntityManager): string {
  return SHARE_LOCK[manager.connection.options.type] ?? '';
}

/** The grants whose user was removed, disabled or given a password after their credentials were checked. */
async function outdatedAmong(manager: EntityManager, grants: readonly Grant[]): Promise<Set<Grant>> {
  const checked = grants.filter(({ userGeneration }) => userGeneration !== undefined);
  if (checked.length === 0) return new Set();
  const ids = [...new Set(checked.map(({ userId }) => userId))];
  const lock = shareLockOf(manager);
  const rows = await execute<{ id: string; generation: number | string }>(
    manager,
    `SELECT id, generation FROM vernal_account WHERE id IN ${placeholders(ids)} ${lock}`,
    ids,
  );
  const current = new Map(rows.map(({ id, generation }) => [id, Number(generation)]));
  return new Set(checked.filter(({ userId, userGeneration }) => current.get(userId) !== userGeneration));
}

/** A token sent twice within the grace has two successors. Using either retires both, so that a thief's is noticed. */
async function retire(manager: EntityManager, { key, grantId }: StoredRefreshToken): Promise<void> {
  const retirement = { rotatedAt: Date.now() };
  const { affected } = await manager.update(RefreshTokenRow, { id: key, rotatedAt: IsNull() }, retirement);
  if (affected) await manager.update(RefreshTokenRow, { grantId, rotatedAt: IsNull() }, retirement);
}
