import { AuthenticationError } from '../errors.js';
import { delegatingPasswordEncoder } from '../passwords/delegating-password-encoder.js';
import type { PasswordEncoder } from '../passwords/password-encoder.js';
import { randomSecret } from '../secrets.js';
import type { AuthenticationProvider, PasswordCredential } from './authentication.js';
import { authenticationOf, type UserDetailsService } from './user-details.js';

/** Runs a check of a credential when there is room for it, or throws. */
export type TakeTurn = <T>(credential: PasswordCredential, check: () => Promise<T>) => Promise<T>;

/** Checks a name and password against a UserDetailsService. */
export function daoAuthenticationProvider(
  users: UserDetailsService,
  encoder: PasswordEncoder = delegatingPasswordEncoder(),
  { takeTurn = (_credential, check) => check() }: { takeTurn?: TakeTurn } = {},
): AuthenticationProvider<PasswordCredential> {
  // An unknown name is checked against the last real hash seen, so that it costs what known names cost.
  let decoy: string | undefined;

  return {
    supports: 'password',
    async authenticate(credential) {
      const { password } = credential;
      const name = credential.username.trim();
      const user = name ? await users.loadUserByUsername(name) : undefined;
      const matches = await takeTurn(credential, async () => {
        const hash = user?.password?.length
          ? user.password
          : (decoy ?? (await encoder.encode(randomSecret())));
        decoy = hash;
        return encoder.matches(password, hash);
      });
      if (!user?.password) return undefined;
      if (!matches) throw new AuthenticationError('badCredentials');

      const authentication = authenticationOf(user);
      if (users.updatePassword && encoder.needsUpgrade(user.password)) {
        await users.updatePassword(user, await encoder.encode(password));
      }
      return authentication;
    },
  };
}
