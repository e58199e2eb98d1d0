import {
  authenticationFilter,
  basicAuthenticationFilter,
  sendJson,
  setChallenge,
  type AuthenticationManager,
  type Exchange,
  type Filter,
  type Handler,
  type Matches,
  type PasswordCredential,
} from '../../security/index.js';
import { refusal } from '../refusals.js';

export const CLIENT_REALM = 'oauth2/client';

/** Authenticates a client by `client_id` and `client_secret`. Basic runs after it: both must be right. */
export function clientCredentialsTokenEndpointFilter(
  clients: AuthenticationManager,
  matches: Matches,
  beforeRefusal: Handler,
): Filter {
  async function convert(exchange: Exchange): Promise<PasswordCredential | undefined> {
    const parameters = await exchange.parameters();
    const username = parameters.get('client_id');
    const password = parameters.get('client_secret') ?? '';
    // RFC 6749 §3.2.1: a client may name itself beside another way of authenticating.
    const hasOtherWay =
      /^basic /i.test(exchange.header('authorization') ?? '') || Boolean(parameters.get('client_assertion'));
    const onlyNamesItself = password === '' && hasOtherWay;
    return username === null || onlyNamesItself
      ? undefined
      : { type: 'password', source: 'form', username, password };
  }

  return authenticationFilter(clients, {
    name: 'clientCredentialsTokenEndpoint',
    position: { before: 'basic' },
    matches,
    convert,
    async onFailure(exchange) {
      await beforeRefusal(exchange);
      const { response } = exchange;
      const error = refusal('badClientCredentials');
      setChallenge(response, 'Form', { realm: CLIENT_REALM, ...error.toJSON() });
      sendJson(response, error.status, error);
    },
  });
}

export function clientBasicAuthenticationFilter(
  clients: AuthenticationManager,
  beforeRefusal: Handler,
): Filter {
  return basicAuthenticationFilter(clients, {
    async entryPoint(exchange, { message }) {
      await beforeRefusal(exchange);
      const { response } = exchange;
      setChallenge(response, 'Basic', { realm: CLIENT_REALM });
      sendJson(response, 401, { error: 'invalid_client', error_description: message });
    },
  });
}
