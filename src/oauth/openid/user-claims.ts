import type { UserDetails } from '../../security/index.js';
import { subjectOf } from '../tokens/grant.js';

/** OpenID Connect Core §5.4 */
export const CLAIMS_BY_SCOPE = {
  profile: [
    'name',
    'family_name',
    'given_name',
    'middle_name',
    'nickname',
    'preferred_username',
    'profile',
    'picture',
    'website',
    'gender',
    'birthdate',
    'zoneinfo',
    'locale',
    'updated_at',
  ],
  email: ['email', 'email_verified'],
  address: ['address'],
  phone: ['phone_number', 'phone_number_verified'],
};

/** What these scopes let a client know of the user. */
export function claimsAbout(
  user: UserDetails,
  scope: readonly string[],
): { sub: string } & Record<string, unknown> {
  const known: Record<string, unknown> = { preferred_username: user.username, ...user.claims };
  const names = Object.entries(CLAIMS_BY_SCOPE).flatMap(([name, claims]) =>
    scope.includes(name) ? claims : [],
  );
  const released = names.filter((name) => known[name] !== undefined && known[name] !== null);
  return { sub: subjectOf(user), ...Object.fromEntries(released.map((name) => [name, known[name]])) };
}
