import type { ClientDetails } from '../../oauth/clients/client-details.js';
import { BUILT_IN_GRANTS, LEGACY_GRANTS } from '../../oauth/grants/grant-types.js';

/** What is probably a slip, but is stored all the same because Spring took it. */
export function warningAbout(client: ClientDetails): string | undefined {
  return [...slipsIn(client)].join(' ') || undefined;
}

function* slipsIn({
  scope = [],
  redirectUris = [],
  authorizedGrantTypes = [],
  profile,
}: ClientDetails): Iterable<string> {
  for (const name of scope.filter((name) => /\s/.test(name)))
    yield `The scope ${JSON.stringify(name)} is one name with a space in it, not a list.`;
  for (const uri of redirectUris.filter((uri) => !URL.canParse(uri)))
    yield `The redirect URI ${JSON.stringify(uri)} is not an absolute URI.`;
  for (const grant of authorizedGrantTypes) {
    if (!BUILT_IN_GRANTS.includes(grant))
      yield `The grant ${JSON.stringify(grant)} is not built in, and works only if a custom grant has that name.`;
    else if (profile === 'strict' && LEGACY_GRANTS.includes(grant))
      yield `The strict profile refuses the ${grant} grant.`;
  }
}
