import test from '#test';
import { authorizePath, client, REDIRECT_URI, replyOf, startVernal } from '../support/vernal.js';

const CB = 'https://app.example/cb';
const auto = (id, overrides) => client(id, { autoApprove: true, ...overrides });
let vernal, alice;

test.before(async () => {
  vernal = await startVernal(null, {
    clients: [
      client('app'),
      auto('auto'),
      auto('exact', { redirectUris: [CB] }),
      auto('several', { redirectUris: [CB, `${CB}2`] }),
      auto('extra', { redirectUris: [`${CB}?tenant=a`], allowExtraRedirectParameters: true }),
      auto('native', { redirectUris: ['com.example.app:/done', 'MyApp://Done'] }),
      auto('fragment', { redirectUris: [`${CB}#/home`] }),
      auto('no-uris', { redirectUris: [] }),
      auto('no-grants', { authorizedGrantTypes: [] }),
      auto('no-scope', { scope: [] }),
      auto('machine', { authorizedGrantTypes: ['client_credentials'] }),
      auto('code-only', { authorizedGrantTypes: ['authorization_code'] }),
      auto('implicit-only', { authorizedGrantTypes: ['implicit'] }),
    ],
  });
  alice = await vernal.signedIn('alice');
});
test.after.always(() => vernal.close());

const authorize = (parameters) => alice.open(authorizePath(parameters));
const MISMATCH = 'Invalid redirect uri does not match one of the registered values.';

for (const [condition, parameters, status, error, description] of [
  ['no client', { client_id: '' }, 401, 'invalid_client', 'Bad client credentials'],
  ['an unknown client', { client_id: 'nobody' }, 401, 'invalid_client', 'Bad client credentials'],
  ['a choice of redirect URIs', { client_id: 'several' }, 400, 'invalid_grant', MISMATCH],
  ['a bad response type and URI', { response_type: 'x', redirect_uri: CB }, 400, 'invalid_grant', MISMATCH],
  ['no registered URI', { client_id: 'no-uris' }, 400, 'invalid_request', 'At least one redirect_uri'],
  ['no redirecting grant', { client_id: 'machine' }, 400, 'invalid_grant', 'can only be used by implicit'],
  ['no grant at all', { client_id: 'no-grants' }, 400, 'invalid_grant', 'at least one authorized grant'],
]) {
  test(`a request with ${condition} gets an error page and no redirect`, async (t) => {
    const page = await authorize(parameters);
    t.like(page, { status, location: undefined });
    for (const text of ['<h1>OAuth Error</h1>', error, description]) t.true(page.text.includes(text), text);
  });
}

for (const [condition, parameters, part, expected] of [
  ['no response type', { response_type: '' }, 'search', { error: 'unsupported_response_type' }],
  ['only id_token', { response_type: 'id_token' }, 'search', { error: 'unsupported_response_type' }],
  ['a foreign scope', { scope: 'admin' }, 'search', { error: 'invalid_scope', scope: 'read write' }],
  ['a foreign scope for a token', { scope: 'x', response_type: 'token' }, 'hash', { error: 'invalid_scope' }],
  ['no scope to default to', { client_id: 'no-scope' }, 'search', { error: 'invalid_scope' }],
  [
    'token by a code client',
    { client_id: 'code-only', response_type: 'token' },
    'hash',
    { error: 'unauthorized_client' },
  ],
  ['code by an implicit client', { client_id: 'implicit-only' }, 'search', { error: 'unauthorized_client' }],
]) {
  test(`a request with ${condition} sends the error to the client`, async (t) => {
    const reply = await authorize({ state: 's', ...parameters });
    t.is(reply.status, 303);
    t.is(reply.location, REDIRECT_URI + reply.leftFor[part]);
    t.like(replyOf(reply), { ...expected, state: 's', code: undefined, access_token: undefined });
  });
}

test('a visitor signs in before the request is looked at', async (t) => {
  const page = await vernal.visitor().open(authorizePath({ client_id: 'nobody' }));
  t.is(new URL(page.url).pathname, '/login');
});

for (const [id, uri] of [
  ...['', `${CB}/`, `${CB}/sub`, `${CB}x`, `${CB}?a=1`, `${CB}#a`, `${CB}/../cb`].map((uri) => [
    'exact',
    uri,
  ]),
  ['exact', 'http://app.example/cb'],
  ['exact', 'https://APP.example/cb'],
  ['exact', 'https://app.example:443/cb'],
  ['exact', 'https://user@app.example/cb'],
  ['exact', 'https://sub.app.example/cb'],
  ['auto', 'http://127.0.0.1:10/cb'],
  ['extra', CB],
  ['extra', `${CB}?tenant=b`],
  ['extra', `${CB}?tenant=a&tenant=b`],
  ['extra', `${CB}/sub?tenant=a`],
  ['extra', `${CB}?tenant=a&code=planted`],
  ['extra', `${CB}?tenant=a&b=1#c`],
  ['native', 'myapp://done'],
  ['fragment', `${CB}#/other`],
]) {
  test(`the client ${id} is refused the redirect URI "${uri}"`, async (t) => {
    const page = await authorize({ client_id: id, redirect_uri: uri });
    t.like(page, { status: 400, location: undefined });
    t.true(page.text.includes(MISMATCH));
  });
}

test('the log names the requested and the registered redirect URIs', async (t) => {
  await authorize({ client_id: 'exact', redirect_uri: `${CB}/typo` });
  t.like(
    vernal.logs.findLast(({ level }) => level >= 40),
    { clientId: 'exact', requested: `${CB}/typo`, registered: [CB] },
  );
});

for (const [id, uri, expected] of [
  ['exact', undefined, `${CB}?REPLY`],
  ['several', `${CB}2`, `${CB}2?REPLY`],
  ['extra', `${CB}?next=%2Fa&tenant=a`, `${CB}?next=%2Fa&tenant=a&REPLY`],
  ['extra', `${CB}?tenant=a&q=春\r\n`, `${CB}?tenant=a&q=%E6%98%A5%0D%0A&REPLY`],
  ['native', 'com.example.app:/done', 'com.example.app:/done?REPLY'],
  ['native', 'MyApp://Done', 'MyApp://Done?REPLY'],
  ['fragment', undefined, `${CB}?REPLY#/home`],
  ['fragment', `${CB}#/home`, `${CB}?REPLY`],
  ['fragment', CB, `${CB}?REPLY`],
]) {
  test(`the client ${id}, naming ${JSON.stringify(uri)}, gets a code that it can redeem`, async (t) => {
    const named = uri && { redirect_uri: uri };
    const reply = await authorize({ client_id: id, ...named });
    t.is(reply.location.replace(/code=[^#]*/, 'REPLY'), expected);
    t.is((await vernal.redeem(reply.leftFor.searchParams.get('code'), named, `${id}:secret`)).status, 200);
  });
}

test('the implicit flow puts a working token, and no refresh token, in the fragment', async (t) => {
  const reply = await authorize({ response_type: 'token' });
  const values = replyOf(reply);
  t.is(reply.leftFor.search, '');
  t.like(values, { token_type: 'bearer', scope: 'read write', refresh_token: undefined, state: undefined });
  t.true(Number(values.expires_in) > 0);
  t.like((await vernal.checkToken(values.access_token)).json, { user_name: 'alice', client_id: 'auto' });
});

test('the implicit flow does not repeat a scope that was granted as requested', async (t) => {
  const values = replyOf(await authorize({ response_type: 'token', scope: 'write read' }));
  t.like(values, { token_type: 'bearer', scope: undefined });
});

test('token wins over code, and other response types beside them are ignored', async (t) => {
  t.like(replyOf(await authorize({ response_type: 'code token' })), {
    token_type: 'bearer',
    code: undefined,
  });
  t.truthy(replyOf(await authorize({ response_type: 'code id_token' })).code);
});

for (const type of ['code', 'token', 'unknown']) {
  test(`any state comes back unchanged through a login, for the response type ${type}`, async (t) => {
    for (const state of ['', 'a b+c&scope=all#/?%41', '春🌱"<\r\n']) {
      const visitor = vernal.visitor();
      const login = await visitor.open(authorizePath({ response_type: type, state }));
      t.is(replyOf(await visitor.submit(login, { username: 'alice', password: 'password' })).state, state);
    }
  });
}

test('/oauth/error is a page that anyone may open', async (t) => {
  const page = await vernal.visitor().open('/oauth/error');
  t.is(page.status, 200);
  t.regex(page.text, /OAuth Error.*Unknown error/s);
});
