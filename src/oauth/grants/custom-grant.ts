import type { UserDetailsService } from '../../security/index.js';
import { refusal } from '../refusals.js';
import { scopeOrDefault } from '../scope.js';
import { reloadUser } from '../users.js';
import type { GrantHandler, TokenRequest } from './token-request.js';

interface Identified {
  /** Whom the request has proven to be. Vernal loads the user and checks the account. */
  username: string;
}

/** A grant of your own, such as a code sent by SMS. To refuse, return nothing or throw an OAuthError. */
export type CustomGrant = (request: TokenRequest) => Promise<Identified | undefined> | Identified | undefined;

export function customGrant(identify: CustomGrant, users: UserDetailsService): GrantHandler {
  return async (request) => {
    const scope = scopeOrDefault(request.client, request.scope);
    const identified = await identify({ ...request, scope });
    if (!identified?.username) throw refusal('badUserCredentials');
    return { scope, user: await reloadUser(users, identified.username) };
  };
}
