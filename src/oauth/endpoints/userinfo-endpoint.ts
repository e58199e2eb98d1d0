import {
  AccessDeniedError,
  AuthenticationError,
  type Handler,
  type UserDetailsService,
} from '../../security/index.js';
import { OAuthError } from '../oauth-error.js';
import { claimsAbout } from '../openid/user-claims.js';
import type { AccessClaims } from '../tokens/access-claims.js';
import { reloadUser } from '../users.js';
import { jsonEndpoint } from './json-endpoint.js';

/** OpenID Connect Core §5.3 */
export function userinfoEndpoint(users: UserDetailsService): Handler {
  return jsonEndpoint({ methods: ['GET', 'POST'] }, async ({ authentication }) => {
    const { user_name: username, sub, scope } = authentication.principal as AccessClaims;
    if (username === undefined || !scope.includes('openid')) {
      throw new AccessDeniedError("This needs a user's token with the scope openid");
    }
    try {
      return claimsAbout(await reloadUser(users, username, sub), scope);
    } catch (error) {
      const isAboutUser = error instanceof OAuthError || error instanceof AuthenticationError;
      throw isAboutUser ? new OAuthError('invalid_token', error.message, { status: 401 }) : error;
    }
  });
}
