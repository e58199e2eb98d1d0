import type { Configuration } from 'openid-client';
import type { AuthenticationManager } from '../authentication/authentication.js';
import type { Filter } from '../chain/filter.js';
import {
  clientAuthenticationOf,
  codeFlowFilter,
  TIMEOUT_SECONDS,
  type CodeFlowOptions,
  type Library,
} from './code-flow.js';
import { checkProviderUrls } from './provider-urls.js';

export interface OidcLoginOptions extends CodeFlowOptions {
  issuer: string;
}

const REDISCOVER_AFTER_MS = 3600_000;

/** Signs users in through an OpenID Connect provider, which is first contacted when someone asks for it. */
export function oidcLoginFilter(manager: AuthenticationManager, options: OidcLoginOptions): Filter {
  const { issuer, clientId, timeoutSeconds: timeout = TIMEOUT_SECONDS } = options;
  const { anyIsPlain } = checkProviderUrls(issuer);
  let known: { configuration: Promise<Configuration>; until: number } | undefined;

  function discover(library: Library): Promise<Configuration> {
    const execute = [library.enableNonRepudiationChecks];
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is marked so only to stand out.
    if (anyIsPlain) execute.push(library.allowInsecureRequests);
    const authentication = clientAuthenticationOf(library, options);
    return library.discovery(new URL(issuer), clientId, undefined, authentication, { execute, timeout });
  }

  return codeFlowFilter(manager, options, {
    isOpenId: true,
    scope: ['openid', 'profile', 'email'],
    subjectAttribute: 'sub',
    usernameAttribute: 'preferred_username',
    configure(library) {
      if (!known || known.until <= Date.now()) {
        known = { configuration: discover(library), until: Date.now() + REDISCOVER_AFTER_MS };
        known.configuration.catch(() => (known = undefined));
      }
      return known.configuration;
    },
    async profileOf(library, configuration, tokens) {
      const claims = tokens.claims();
      if (!claims) throw new Error('The provider sent no ID token');
      if (!configuration.serverMetadata().userinfo_endpoint) return claims;
      return { ...claims, ...(await library.fetchUserInfo(configuration, tokens.access_token, claims.sub)) };
    },
  });
}
