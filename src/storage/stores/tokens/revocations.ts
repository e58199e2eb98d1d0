import { In, type EntityManager } from 'typeorm';
import {
  ApprovalRow,
  ClientRow,
  GrantRow,
  LegacyUseRow,
  RefreshTokenRow,
  RevocationRow,
} from '../../../../entities/index.js';
import { expiryOf, type AccessClaims } from '../../../oauth/access-claims.js';
import { NEVER } from '../../../oauth/lifetime.js';
import { MAX_ENTRIES, noteChanged, noteEverythingChanged } from '../../cache/change-log.js';
import { execute, orUpdate } from '../../connection/plain-sql.js';
import { markExchangedTokens, markForRemoval, markTokensOfGrants } from './mirror-marks.js';
import {
  clientRevocationId,
  clientsUsersRevocationId,
  holderName,
  revokedGrantEntry,
  tokenRevocationId,
  tokenRowName,
  UNSTORED_JWTS_ID,
  userRevocationId,
} from './revocation-ids.js';

// These are steps of a larger transaction, which must be a change to the topic "tokens". Each notes for the
// change log all that it has revoked. The common ones are plain SQL, because checks share their thread.

type WhichGrants = { id: string } | { userId: string; clientId?: string } | { clientId: string };

function conditionFor(which: WhichGrants): [condition: string, ...values: string[]] {
  if ('id' in which) return ['id = ?', which.id];
  if (!('userId' in which)) return ['client_id = ?', which.clientId];
  return which.clientId === undefined
    ? ['user_id = ?', which.userId]
    : ['user_id = ? AND client_id = ?', which.userId, which.clientId];
}

/** The rows stay until they would have expired, so that neither an import nor an old JWT can bring them back. */
export async function revokeGrants(manager: EntityManager, which: WhichGrants): Promise<void> {
  const [condition, ...keys] = conditionFor(which);
  const revokedAt = Date.now();
  const values = [revokedAt, ...keys];
  await execute(
    manager,
    `UPDATE vernal_grant SET revoked_at = ? WHERE revoked_at IS NULL AND ${condition}`,
    values,
  );
  const revokedNow = `revoked_at = ? AND ${condition}`;
  const ids = 'id' in which ? [which.id] : await grantIdsOf(manager, revokedNow, values);
  if (ids.length > 0) await markTokensOfGrants(manager, revokedNow, values);

  noteChanged(manager, 'tokens', ids.map(revokedGrantEntry));
  if (!('id' in which)) noteChanged(manager, 'tokens', [[holderName(which), revokedAt]]);
  // An access JWT of Spring's does not know its grant, but only the row that leads there.
  const adopted = ids.filter((id) => id.startsWith('jwt:'));
  if (adopted.length === 0) return;
  const rows = await manager.find(RefreshTokenRow, { select: { id: true }, where: { grantId: In(adopted) } });
  noteChanged(
    manager,
    'tokens',
    rows.map(({ id }) => [tokenRowName(id)]),
  );
}

/** Reads only as many ids as it takes to show that there are too many for the change log. */
async function grantIdsOf(manager: EntityManager, condition: string, values: unknown[]): Promise<string[]> {
  const sql = `SELECT id FROM vernal_grant WHERE ${condition} LIMIT ${MAX_ENTRIES + 1}`;
  return (await execute<{ id: string }>(manager, sql, values)).map(({ id }) => id);
}

export async function revokeAccessToken(
  manager: EntityManager,
  key: string,
  claims: AccessClaims,
): Promise<void> {
  await execute(manager, 'DELETE FROM vernal_access_token WHERE id = ?', [key]);
  // Also for an opaque token, which another import would otherwise bring back.
  await storeRevocation(manager, tokenRevocationId(claims.jti), NEVER, expiryOf(claims));
  await markForRemoval(manager, 'id', [key]);
  noteChanged(manager, 'tokens', [[tokenRowName(key)]]);
}

interface NamedUser {
  readonly id: string;
  readonly username: string;
  /** Absent for a stored user. */
  readonly source?: string;
}

/** Revokes all of a user's tokens, or those for one client. */
export async function revokeUserTokens(
  manager: EntityManager,
  { id: userId, username, source }: NamedUser,
  clientId?: string,
): Promise<void> {
  await revokeGrants(manager, { userId, clientId });
  await revokeUntilNow(manager, userRevocationId(username, clientId, source));
}

/**
 * Revokes a user's tokens and signs out their sessions, including those still being made. It must be a change to
 * "users" too.
 */
export async function signOutUser(manager: EntityManager, user: NamedUser): Promise<void> {
  await execute(manager, 'UPDATE vernal_account SET generation = generation + 1 WHERE id = ?', [user.id]);
  noteChanged(manager, 'users', [[user.id]]);
  await revokeUserTokens(manager, user);
  await execute(manager, 'DELETE FROM vernal_session WHERE user_id = ?', [user.id]);
  await execute(manager, 'DELETE FROM vernal_remember_me WHERE user_id = ?', [user.id]);
}

export async function revokeTokensOfClientsUsers(manager: EntityManager, clientId: string): Promise<void> {
  await revokeGrants(manager, { clientId });
  await revokeUntilNow(manager, clientsUsersRevocationId(clientId));
}

/** Revokes the grants that were adopted from JWTs signed by any imported key but these. */
export async function revokeAdoptedGrants(
  manager: EntityManager,
  liveKeyIds: readonly string[],
): Promise<void> {
  const revokedAt = Date.now();
  const live = manager.createQueryBuilder().update(GrantRow).set({ revokedAt }).where('revoked_at IS NULL');
  // Version 0.1 marked an adopted grant by its id alone. An imported one has such an id too, if Spring stored its JWTs.
  const isUnmarked = (await manager.existsBy(RevocationRow, { id: UNSTORED_JWTS_ID }))
    ? '1 = 0'
    : "id LIKE 'jwt:%'";
  live.andWhere(`(details LIKE '%"adopted":{%' OR ${isUnmarked})`);
  for (const [index, keyId] of liveKeyIds.entries()) {
    const mark = { [`mark${index}`]: `"adopted":${JSON.stringify({ keyId })}` };
    live.andWhere(`REPLACE(details, :mark${index}, '') = details`, mark);
  }
  await live.execute();
  noteEverythingChanged(manager, ['tokens']);
  await markTokensOfGrants(manager, 'revoked_at = ?', [revokedAt]);
}

export async function revokeClientTokens(manager: EntityManager, clientId: string): Promise<void> {
  await revokeGrants(manager, { clientId });
  await execute(manager, 'DELETE FROM vernal_access_token WHERE client_id = ?', [clientId]);
  await revokeUntilNow(manager, clientRevocationId(clientId));
  await markForRemoval(manager, 'client_id', [clientId]);
}

/** Leaves nothing that a later client of the same id could inherit. */
export async function removeClient(manager: EntityManager, clientId: string): Promise<void> {
  await manager.delete(ClientRow, { id: clientId });
  noteChanged(manager, 'clients', [[clientId]]);
  await revokeClientTokens(manager, clientId);
  await manager.delete(ApprovalRow, { clientId });
  await manager.delete(LegacyUseRow, { clientId });
}

/** For a new client: revokes a token that was issued while an earlier client of the same id was being removed. */
export async function revokeEarlierTokens(manager: EntityManager, clientId: string): Promise<void> {
  const [id, issuedUntil] = [clientRevocationId(clientId), Date.now()];
  const { affected } = await manager.update(RevocationRow, { id }, { issuedUntil });
  noteChanged(manager, 'tokens', affected ? [[id, issuedUntil]] : []);
}

async function revokeUntilNow(manager: EntityManager, id: string): Promise<void> {
  await storeRevocation(manager, id, Date.now(), NEVER);
  await markExchangedTokens(manager, id);
}

async function storeRevocation(
  manager: EntityManager,
  id: string,
  issuedUntil: number,
  expiresAt: number,
): Promise<void> {
  const insert = 'INSERT INTO vernal_revocation (id, issued_until, expires_at) VALUES (?, ?, ?)';
  await execute(manager, `${insert} ${orUpdate(manager, 'issued_until', 'expires_at')}`, [
    id,
    issuedUntil,
    expiresAt,
  ]);
  noteChanged(manager, 'tokens', [[id, issuedUntil]]);
}
