import * as openid from 'openid-client';
import { filterChainProxy, resourceServerFilter, securityFilterChain, sendJson } from 'vernal/security';
import { listen, send } from './http.js';
import { REDIRECT_URI } from './vernal.js';

/** openid-client, set up from the server's RFC 8414 metadata. By default it sends the secret "secret". */
export function tokenClient({ url }, clientId, authentication = openid.ClientSecretBasic('secret')) {
  return openid.discovery(new URL(url), clientId, undefined, authentication, {
    algorithm: 'oauth2',
    execute: [openid.allowInsecureRequests],
  });
}

/** The code flow with PKCE, for a signed-in visitor. `options` go to the token request. */
export async function codeFlow(config, visitor, parameters, options) {
  const pkceCodeVerifier = openid.randomPKCECodeVerifier();
  const request = openid.buildAuthorizationUrl(config, {
    redirect_uri: REDIRECT_URI,
    scope: 'read',
    code_challenge: await openid.calculatePKCECodeChallenge(pkceCodeVerifier),
    code_challenge_method: 'S256',
    ...parameters,
  });
  const { leftFor } = await visitor.open(request.href);
  return openid.authorizationCodeGrant(config, leftFor, { pkceCodeVerifier }, undefined, options);
}

/** "ok", or the OAuth error with which a call of openid-client was refused. */
export function outcomeOf(call) {
  return call.then(
    () => 'ok',
    (error) => error.error ?? error.cause?.[0]?.parameters?.error ?? Promise.reject(error),
  );
}

/** Starts an API behind resourceServerFilter, and returns a function that calls it with a bearer token. */
export async function guardedApi(t, options) {
  const chain = securityFilterChain({
    filters: [resourceServerFilter(options)],
    rules: [['/**', "#oauth2.hasScope('read')"]],
  });
  const { url, close } = await listen(
    filterChainProxy({ chains: [chain] }).guard(({ response, authentication: { name, scopes } }) =>
      sendJson(response, 200, { name, scopes }),
    ),
  );
  t.teardown(close);
  return (bearer) => send(url, { bearer });
}

/** The ways in which resourceServerFilter can check a token of this server, as the client "app". */
export function waysToCheck({ url }) {
  const credentials = { clientId: 'app', clientSecret: 'secret' };
  return {
    introspection: { introspectionUri: `${url}/oauth/introspect`, ...credentials },
    checkToken: { checkTokenUri: `${url}/oauth/check_token`, ...credentials },
    jwkSet: { jwkSetUri: `${url}/.well-known/jwks.json` },
  };
}
