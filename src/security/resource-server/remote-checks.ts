import { callEndpoint, type Endpoint, type JsonObject } from './endpoint.js';

/** Gives the claims of a genuine token, or undefined for any other. Throws a 503 if it cannot tell. */
export type TokenCheck = (token: string) => Promise<JsonObject | undefined>;

/** Asks Spring's `/oauth/check_token`. */
export function byCheckToken(endpoint: Endpoint): TokenCheck {
  return (token) => callEndpoint(endpoint, readCheckToken, { token });
}

/** Asks an RFC 7662 endpoint. */
export function byIntrospection(endpoint: Endpoint): TokenCheck {
  return (token) => callEndpoint(endpoint, readIntrospection, { token, token_type_hint: 'access_token' });
}

function readCheckToken(status: number, body: JsonObject): JsonObject | undefined {
  if (status === 400 && typeof body.error === 'string') return undefined;
  // Older Spring servers send no `active`.
  return readIntrospection(status, typeof body.client_id === 'string' ? { active: true, ...body } : body);
}

function readIntrospection(status: number, body: JsonObject): JsonObject | undefined {
  if (status !== 200) throw new Error(`The token check was answered with status ${status}`);
  const { active, ...claims } = body;
  if (active === false) return undefined;
  if (active !== true || 'error' in claims)
    throw new Error('The reply does not say that the token is active');
  return claims;
}
