import { In } from 'typeorm';
import { AccessTokenRow, GrantRow, RevocationRow } from '../../../entities/index.js';
import type { TokenTarget } from '../../import/import-target.js';
import { NEVER } from '../../oauth/lifetime.js';
import type { GrantDetails } from '../../oauth/tokens/grant.js';
import type { BulkSql } from '../database/bulk-sql.js';
import { writeIssuances } from '../stores/tokens/issuances.js';
import { markForRemoval } from '../stores/tokens/mirror-marks.js';
import {
  clientsUsersRevocationId,
  tokenRevocationId,
  UNSTORED_JWTS_ID,
  userRevocationId,
} from '../stores/tokens/revocation-ids.js';
import { revokeGrants } from '../stores/tokens/revocations.js';

export function tokenTarget(sql: BulkSql): TokenTarget {
  const { manager } = sql;
  return {
    async findGrants(ids) {
      const rows = ids.length === 0 ? [] : await manager.findBy(GrantRow, { id: In(ids) });
      return new Map(
        rows.map(({ id, clientId, userId, details, createdAt, expiresAt, revokedAt }) => [
          id,
          {
            id,
            clientId,
            userId,
            details: details as GrantDetails,
            createdAt,
            expiresAt,
            revoked: revokedAt !== null,
          },
        ]),
      );
    },
    findRevoked: (jtis) => sql.findRevoked(jtis, tokenRevocationId),
    async findWithRevokedTokens(items, holderOf) {
      const holders = items.map((item) => ({ item, ...holderOf(item) }));
      // As in a token check, a revocation that names no source holds for the users of every source.
      const rows = holders.flatMap(({ item, username, source, clientId }) =>
        [
          ...[...new Set([undefined, source])].map((of) => userRevocationId(username, clientId, of)),
          ...(clientId === undefined ? [] : [clientsUsersRevocationId(clientId)]),
        ].map((id) => ({ item, id })),
      );
      return new Set([...(await sql.findRevoked(rows, ({ id }) => id))].map(({ item }) => item));
    },
    async add(issuances) {
      await writeIssuances(manager, issuances);
    },
    async updateGrant({ id, details, expiresAt }) {
      await manager.update(GrantRow, { id }, { details, expiresAt });
    },
    async requireRowsForJwts(required) {
      const id = UNSTORED_JWTS_ID;
      if (required) await manager.upsert(RevocationRow, { id, issuedUntil: 0, expiresAt: NEVER }, ['id']);
      else await manager.delete(RevocationRow, { id });
    },
    async revokeAccessToken(key, jti, expiresAt) {
      const { affected } = await manager.delete(AccessTokenRow, { id: key });
      // A JWT needs a revocation row too, or its signature alone would let it pass.
      await manager.upsert(RevocationRow, { id: tokenRevocationId(jti), issuedUntil: NEVER, expiresAt }, [
        'id',
      ]);
      await markForRemoval(manager, 'id', [key]);
      return affected === 1;
    },
    async revokeGrant(id) {
      const grant = await manager.findOneBy(GrantRow, { id });
      await revokeGrants(manager, { id });
      return grant?.revokedAt === null;
    },
  };
}
