import { LRUCache } from 'lru-cache';
import {
  digest,
  randomSecret,
  type Authentication,
  type AuthenticationProvider,
  type PasswordCredential,
} from '../../security/index.js';
import { clientOf } from './client-authentication-provider.js';
import { overlappingSecretOf, type ClientDetailsService } from './client-details.js';

type Provider = AuthenticationProvider<PasswordCredential>;

interface Dependencies {
  clients: ClientDetailsService;
  /** Changes whenever any client is blocked at any address. */
  blocksRevision: () => Promise<number> | number;
}

/**
 * Lets a client past the counting of wrong secrets if the very same credential passed it from the same address,
 * and since then the client has not changed and nobody has been blocked. That saves a tenth of a token check.
 */
export function withProvenClients(provider: Provider, { clients, blocksRevision }: Dependencies): Provider {
  const pepper = randomSecret();
  const proven = new LRUCache<string, { authentication: Authentication; revision: number }>({ max: 10_000 });
  /** While any attempt is undecided, a right guess must queue behind it like a wrong one. */
  let undecided = 0;

  return {
    supports: 'password',
    async authenticate(credential) {
      const { source, remoteAddress = '', username, password } = credential;
      const key = digest(`${pepper} ${source} ${remoteAddress} ${username.length} ${username}${password}`);
      const revision = await blocksRevision();
      const known = proven.get(key);
      if (known?.revision === revision && undecided === 0) {
        const { name, principal } = known.authentication;
        if ((await clients.loadClientByClientId(name)) === principal) return known.authentication;
      }

      const startedAt = Date.now();
      undecided += 1;
      try {
        const authentication = await provider.authenticate(credential);
        // An old secret lapses with no change to its client.
        if (authentication && !overlappingSecretOf(clientOf({ authentication }), startedAt))
          proven.set(key, { authentication, revision });
        return authentication;
      } finally {
        undecided -= 1;
      }
    },
  };
}
