import {
  authenticationOf,
  type Authentication,
  type UserDetails,
  type UserDetailsService,
} from '../security/index.js';
import { refusal } from './refusals.js';
import { subjectOf } from './tokens/grant.js';

/** The user, without a password hash, whom the user chain or the password grant has authenticated. */
export function userOf({ principal }: Authentication): UserDetails {
  return principal as UserDetails;
}

/**
 * The user as they are now. Throws if the account is gone or may not be used, and if the name has passed to
 * someone other than the user with this id.
 */
export async function reloadUser(
  users: UserDetailsService,
  username: string,
  id?: string,
): Promise<UserDetails> {
  const user = await users.loadUserByUsername(username);
  if (!user || (id !== undefined && subjectOf(user) !== id)) throw refusal('userNotFound');
  return userOf(authenticationOf(user));
}
