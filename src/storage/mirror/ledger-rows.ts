import type { EntityManager } from 'typeorm';
import type { Entry, NewEntry, Origin } from '../../mirror/ledger.js';
import type { TokenKind } from '../../mirror/mirror-store.js';
import { newTokenId } from '../../oauth/access-claims.js';
import { execute, insertRows, orUpdate, placeholders } from '../connection/plain-sql.js';
import { revocationIdsOf } from '../stores/tokens/revocation-ids.js';

export interface RawEntry {
  id: string;
  kind: TokenKind;
  origin: Origin;
  client_id: string;
  grant_id: string | null;
  username: string | null;
  key_id: string | null;
  seal_id: string | null;
  epoch: string;
  issued_at: number | string;
  expires_at: number | string;
  due_at: number | string;
}

export function entryOf(row: RawEntry): Entry {
  return {
    id: row.id,
    kind: row.kind,
    origin: row.origin,
    clientId: row.client_id,
    grantId: row.grant_id ?? undefined,
    username: row.username ?? undefined,
    keyId: row.key_id ?? undefined,
    sealId: row.seal_id ?? undefined,
    epoch: row.epoch,
    issuedAt: Number(row.issued_at),
    expiresAt: Number(row.expires_at),
    isLive: row.seal_id !== null && Number(row.due_at) >= Number(row.expires_at),
  };
}

/** `sealed` holds their values. A reused refresh token may have its row already. */
export async function insertEntries(
  manager: EntityManager,
  entries: readonly NewEntry[],
  sealed: string,
): Promise<void> {
  const sealId = newTokenId(Date.now());
  const lastExpiry = Math.max(...entries.map(({ expiresAt }) => expiresAt));
  await insertRows(manager, 'vernal_mirror_state', [{ id: sealId, content: sealed, expires_at: lastExpiry }]);
  const values = entries.map(({ exchanged, ...entry }) => [
    entry.id,
    entry.kind,
    entry.origin,
    entry.clientId,
    entry.grantId ?? null,
    entry.username ?? null,
    entry.keyId ?? null,
    exchanged ? 1 : null,
    exchanged ? revocationIdsOf(exchanged.claims, exchanged).join(' ') : null,
    sealId,
    entry.epoch,
    entry.issuedAt,
    entry.expiresAt,
    entry.expiresAt,
  ]);
  await execute(
    manager,
    `INSERT INTO vernal_mirror (id, kind, origin, client_id, grant_id, username, key_id, exchanged, ends_with,
      seal_id, epoch, issued_at, expires_at, due_at)
    VALUES ${values.map(placeholders).join(', ')} ${orUpdate(manager, 'epoch')}`,
    values.flat(),
  );
}
