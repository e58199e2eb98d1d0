import test from '#test';
import { ClientCredentials, ResourceOwnerPassword } from 'simple-oauth2';
import { refusalOf } from '../../support/refusals.js';
import { client, quickHash, startVernal, user } from '../../support/vernal.js';

const ODD_SECRET = 'a b+c/%';

let vernal;
test.before(async () => {
  vernal = await startVernal(null, {
    clients: [
      client('app', { scope: ['write', 'read', 'Zed'] }),
      client('open', { scope: [], authorizedGrantTypes: [] }),
      client('machine', { authorizedGrantTypes: ['client_credentials', 'unimplemented'] }),
      client('odd', { clientSecret: quickHash(ODD_SECRET) }),
    ],
    users: [user('alice'), user('zoë')],
  });
});
test.after.always(() => vernal.close());

const FIELDS = {
  client_id: 'app',
  client_secret: 'secret',
  grant_type: 'password',
  username: 'zoë',
  password: 'password',
  request: 'unknown parameters are ignored',
};
const QUERY = String(new URLSearchParams(FIELDS));
const PARTS = Object.entries(FIELDS).map(
  ([name, value]) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`,
);
const typed = (type, body) => ({ headers: { 'content-type': type }, body });

for (const [source, options, query = ''] of [
  ['the query', { method: 'POST' }, QUERY],
  ['a form', { form: FIELDS }],
  ['the query before the form', { form: { ...FIELDS, username: 'alice' } }, 'username=zo%C3%AB'],
  ['the first of two values', { body: `${QUERY}&username=alice` }],
  [
    'a Latin-1 form',
    typed('application/x-www-form-urlencoded; charset=ISO-8859-1', QUERY.replace('%C3%AB', '%EB')),
  ],
  ['multipart', typed('multipart/form-data; boundary=b', `${PARTS.join('')}--b--\r\n`)],
  ['JSON', { json: FIELDS }],
]) {
  test(`parameters are read from ${source}`, async (t) => {
    const { json } = await vernal.send(`/oauth/token?${query}`, options);
    t.is((await vernal.checkToken(json.access_token)).json.user_name, 'zoë');
  });
}

test("the reply has Spring's fields, order and headers", async (t) => {
  const { json, headers } = await vernal.passwordToken();
  t.is(Object.keys(json).join(), 'access_token,token_type,refresh_token,expires_in,scope,jti');
  t.like(json, { token_type: 'bearer', expires_in: 43200 });
  t.like(headers, {
    'content-type': 'application/json;charset=UTF-8',
    pragma: 'no-cache',
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'DENY',
    'set-cookie': undefined,
  });
  t.regex(headers['cache-control'], /no-store/);
});

for (const [clientId, scope, granted] of [
  ['app', '', 'write read Zed'],
  ['app', '  ', 'write read Zed'],
  ['app', 'write read write Zed', 'Zed read write'],
  ['app', 'write+read', 'read write'],
  ['app', 'write\tread ', 'read write'],
  ['open', '读 "<a,b>\\', '"<a,b>\\ 读'],
]) {
  test(`${clientId} asks for ${JSON.stringify(scope)} and gets ${granted}`, async (t) => {
    const { json } = await vernal.token({ grant_type: 'client_credentials', scope }, `${clientId}:secret`);
    t.is(json.scope, granted);
  });
}

for (const scope of ['read,write', ' read', 'read  write', 'READ', 'read admin']) {
  test(`the scope "${scope}" is refused with the registered ones`, async (t) => {
    const reply = await vernal.token({ grant_type: 'client_credentials', scope });
    t.like(reply, { status: 400, json: { error: 'invalid_scope', scope: 'write read Zed' } });
  });
}

for (const [clientId, form, expected] of [
  ['app', 'client_id=open&scope=bad', '401 invalid_client: Given client ID does not match'],
  ['app', 'scope=bad', '400 invalid_scope: Invalid scope'],
  ['app', 'scope=read', '400 invalid_request: Missing grant type'],
  ['app', 'grant_type=authorization_code', '400 invalid_request: An authorization code must be supplied.'],
  ['app', 'grant_type=authorization_code&code=', '400 invalid_grant: Invalid authorization code'],
  ['app', 'grant_type=refresh_token&refresh_token=', '400 invalid_grant: Invalid refresh token'],
  ['machine', 'grant_type=implicit', '400 invalid_grant: Implicit grant type not supported'],
  ['machine', 'grant_type=refresh_token', '400 invalid_request: refresh_token parameter not provided'],
  ['machine', 'grant_type=constructor', '400 unsupported_grant_type: Unsupported grant type'],
  ['machine', 'grant_type=unimplemented', '400 unsupported_grant_type: Unsupported grant type'],
  ['machine', 'grant_type=password', '401 invalid_client: Unauthorized grant type'],
  ['open', 'grant_type=client_credentials', '400 invalid_scope: Empty scope'],
  ['open', 'grant_type=client_credentials&scope=+a', '400 invalid_scope: Invalid scope'],
]) {
  test(`${clientId} sends ${form} and gets ${expected}`, async (t) => {
    t.is(refusalOf(await vernal.token(form, `${clientId}:secret`)).slice(0, expected.length), expected);
  });
}

test('a client without grant types may use any, but gets no refresh token', async (t) => {
  const reply = await vernal.passwordToken('alice', { scope: 'any' }, 'open:secret');
  t.like(reply, { status: 200, json: { refresh_token: undefined } });
});

test('client_credentials gives no refresh token', async (t) => {
  t.like(await vernal.clientToken(), { status: 200, json: { refresh_token: undefined } });
});

test('GET is refused after authentication, unless it is allowed', async (t) => {
  const path = '/oauth/token?grant_type=client_credentials';
  const basic = 'app:secret';
  t.is((await vernal.send(path)).status, 401);
  t.is(
    refusalOf(await vernal.send(path, { basic })),
    "405 method_not_allowed: Request method 'GET' not supported",
  );
  const lenient = await startVernal(t, { endpoints: { allowTokenByGet: true } });
  t.is((await lenient.send(path, { basic })).status, 200);
});

for (const authorizationMethod of ['header', 'body']) {
  test(`simple-oauth2 gets and refreshes tokens, with its secret in the ${authorizationMethod}`, async (t) => {
    const config = {
      client: { id: 'odd', secret: ODD_SECRET },
      auth: { tokenHost: vernal.url },
      options: { authorizationMethod },
    };
    const own = await new ClientCredentials(config).getToken({ scope: ['read'] });
    t.like((await vernal.checkToken(own.token.access_token)).json, { client_id: 'odd', scope: ['read'] });
    const first = await new ResourceOwnerPassword(config).getToken({
      username: 'alice',
      password: 'password',
    });
    const second = await first.refresh();
    t.false(second.expired());
    t.not(second.token.access_token, first.token.access_token);
    t.is((await vernal.checkToken(second.token.access_token)).json.user_name, 'alice');
  });
}
