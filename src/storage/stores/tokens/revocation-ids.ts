import type { AccessClaims } from '../../../oauth/access-claims.js';
import { NEVER } from '../../../oauth/lifetime.js';
import { hasOwnGrant } from '../../../oauth/tokens/token-owner.js';
import type { SourceName } from '../../../oauth/tokens/token-store.js';
import { digest, usernameKey } from '../../../security/index.js';
import type { Entry } from '../../cache/change-log.js';

export const tokenRevocationId = (jti: string): string => `token:${digest(jti)}`;
export const clientRevocationId = (clientId: string): string => `client:${digest(clientId)}`;
/** Reaches the tokens of a client's users that have no grant of that client, and spares the client's own. */
export const clientsUsersRevocationId = (clientId: string): string => `users:${digest(clientId)}`;
/** Spring's JWTs know a user by name alone. The source keeps namesakes apart. */
export const userRevocationId = (username: string, clientId?: string, source?: string): string =>
  `user:${digest(JSON.stringify([usernameKey(username), clientId, ...(source ? [source] : [])]))}`;

// The change log names a revocation by the id of its row. These name what has no such row.
export const GRANT_PREFIX = 'grant:';
export const revokedGrantEntry = (grantId: string): Entry => [GRANT_PREFIX + grantId, NEVER];
export const tokenRowName = (key: string): string => `row:${key}`;

/**
 * Names all grants of a user, of a client, or of a user at a client. A grant whose row was lost in a failover
 * cannot be named by its id, so this tells nodes to ask the database about it.
 */
export const holderName = ({ userId, clientId }: { userId?: string; clientId?: string }): string =>
  `holder:${JSON.stringify([userId, clientId])}`;

export function holderNamesOf(claims: AccessClaims): string[] {
  if (!hasOwnGrant(claims)) return [];
  const { sub: userId, client_id: clientId } = claims;
  return [{ userId }, { clientId }, { userId, clientId }].map(holderName);
}

/** The row that revokes every JWT of Spring's that was not imported. */
export const UNSTORED_JWTS_ID = 'spring:unstored-jwts';

/** The rows that could revoke this token of this user. */
export function revocationIdsOf(claims: AccessClaims, { source, username }: SourceName = {}): string[] {
  const { jti, client_id, user_name, exchanged_from } = claims;
  const clientIds = [client_id, ...(exchanged_from ?? [])];
  const byUser =
    user_name === undefined || hasOwnGrant(claims)
      ? []
      : [undefined, ...clientIds].flatMap((clientId) =>
          [...new Set([user_name, username ?? user_name])].flatMap((name) =>
            [...new Set([undefined, source])].map((of) => userRevocationId(name, clientId, of)),
          ),
        );
  const byClientsUsers = byUser.length > 0 ? clientIds.map(clientsUsersRevocationId) : [];
  return [tokenRevocationId(jti), ...clientIds.map(clientRevocationId), ...byUser, ...byClientsUsers];
}
