import type { UserDetails, UserDetailsService } from '../authentication/user-details.js';
import { secretsEqual } from '../secrets.js';
import { SignedValues } from '../signed-values.js';
import type { RememberMeCookies } from './remember-me-filter.js';

export function signedCookies(secret: string | Uint8Array, users: UserDetailsService): RememberMeCookies {
  const signed = new SignedValues(secret, 'remember-me');
  // Only a signature of the hash goes into the cookie, never the hash.
  const accountOf = ({ id, password, generation }: UserDetails): string =>
    signed.signatureOf(JSON.stringify([id, password, generation]));

  return {
    issue: (user, expiresAt) => signed.sign(JSON.stringify([user.username, expiresAt, accountOf(user)])),
    async redeem(cookie) {
      const text = signed.verify(cookie);
      if (text === undefined) return undefined;
      const [username, expiresAt, account] = JSON.parse(text) as [string, number, string];
      const user = expiresAt > Date.now() ? await users.loadUserByUsername(username) : undefined;
      return user && secretsEqual(account, accountOf(user)) ? { user } : undefined;
    },
  };
}
