import { hash } from 'node:crypto';
import { digest } from 'vernal/security';
import { newTokenId } from '#src/oauth/access-claims.js';
import { writeIssuances } from '#src/storage/stores/tokens/issuances.js';
import { Storage } from '#src/storage/storage.js';

const ISSUER = 'https://login.example.com';

/** The 'access' or 'refresh' token of the grant with this index. */
export const valueOf = (kind, index) => hash('sha256', `${kind} ${index}`, 'base64url');

/** Each grant has an opaque access token and a refresh token, as after a password grant. */
export async function storeGrants(url, usernames, count) {
  const { database, users } = await Storage.open(url);
  const owners = await Promise.all(usernames.map(async (username) => (await users.find(username)).user));
  const [now, scope] = [Date.now(), ['read', 'write']];
  const expiresAt = now + 30 * 24 * 3600_000;
  function issuance(index) {
    const { id: sub, username, authorities } = owners[index % owners.length];
    const id = newTokenId(Date.now());
    const times = { iat: Math.floor(now / 1000), exp: Math.floor(now / 1000) + 12 * 3600 };
    const claims = {
      iss: ISSUER,
      sub,
      client_id: 'jwt',
      user_name: username,
      scope,
      authorities,
      ...times,
      jti: newTokenId(Date.now()),
      grant_id: id,
    };
    return {
      newGrant: {
        id,
        clientId: 'jwt',
        userId: sub,
        details: { username, scope, resourceIds: [] },
        createdAt: now,
        expiresAt,
      },
      newRefreshToken: { key: digest(valueOf('refresh', index)), grantId: id, expiresAt },
      accessToken: { key: digest(valueOf('access', index)), claims },
    };
  }
  for (let start = 0; start < count; start += 10_000) {
    await database.write(async (manager) => {
      for (let first = start; first < start + 10_000; first += 1000) {
        await writeIssuances(
          manager,
          Array.from({ length: 1000 }, (_, index) => issuance(first + index)),
        );
      }
    });
  }
  await database.close();
}
