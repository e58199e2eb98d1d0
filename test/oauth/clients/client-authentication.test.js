import test from '#test';
import { clientAuthenticationProvider } from '#src/oauth/clients/client-authentication-provider.js';
import { delegatingPasswordEncoder } from '#src/security/index.js';
import { refusalOf } from '../../support/refusals.js';
import { client, quickHash, startVernal, user } from '../../support/vernal.js';

const STORED_HASH = quickHash('secret');
const AWKWARD = 'p+ä%20s:s w';
const BASIC = 'Basic realm="oauth2/client"';
const FORM = 'Form realm="oauth2/client", error="invalid_client", error_description="Bad client credentials"';
const MISMATCH =
  'Bearer error="invalid_client", error_description="Given client ID does not match authenticated client"';

let vernal;
test.before(async () => {
  vernal = await startVernal(null, {
    clients: [
      client('app', { clientSecret: STORED_HASH }),
      client('other'),
      client('a b+c', { clientSecret: quickHash(AWKWARD) }),
      client('percent', { clientSecret: quickHash('100%') }),
      client('public', { clientSecret: undefined }),
      client('noop', { clientSecret: '{noop}' }),
    ],
    users: [user('alice')],
  });
});
test.after.always(() => vernal.close());

const named = (id, secret) => ({ client_id: id, ...(secret && { client_secret: secret }) });
const encoded = (...parts) =>
  parts.map((part) => String(new URLSearchParams({ '': part })).slice(1)).join(':');

function askForToken({ form, ...options }) {
  const grant = { grant_type: 'password', username: 'alice', password: 'password' };
  return vernal.send('/oauth/token', { ...options, form: { ...grant, ...form } });
}

for (const [title, request, clientId] of [
  ['Basic', { basic: 'app:secret' }, 'app'],
  ['Basic in lower case', { headers: { authorization: `basic ${btoa('app:secret')}` } }, 'app'],
  ['raw Basic', { basic: `a b+c:${AWKWARD}` }, 'a b+c'],
  ['form-encoded Basic', { basic: encoded('a b+c', AWKWARD) }, 'a b+c'],
  ['raw Basic that cannot be decoded', { basic: 'percent:100%' }, 'percent'],
  ['parameters', { form: named('app', 'secret') }, 'app'],
  ['Basic beside its own id', { basic: 'app:secret', form: named('app') }, 'app'],
  ['Basic beside an empty id', { basic: 'app:secret', form: named('') }, 'app'],
  ['Basic beside a secret without an id', { basic: 'app:secret', form: { client_secret: 'x' } }, 'app'],
  ['both Basic and parameters', { basic: 'app:secret', form: named('app', 'secret') }, 'app'],
  ['its id alone, having no secret', { form: named('public') }, 'public'],
  ['Basic with an empty secret, having none', { basic: 'public:' }, 'public'],
  ['its id alone, having a bare {noop}', { form: named('noop') }, 'noop'],
]) {
  test(`a client authenticates by ${title}`, async (t) => {
    const { json } = await askForToken(request);
    t.is((await vernal.checkToken(json.access_token)).json.client_id, clientId);
  });
}

for (const [title, request, challenge] of [
  ['no credentials', {}, BASIC],
  ['a wrong Basic secret', { basic: 'app:wrong' }, BASIC],
  ['an empty Basic secret', { basic: 'app:' }, BASIC],
  ['a padded secret', { basic: 'app:secret ' }, BASIC],
  ['an id in another case', { basic: 'APP:secret' }, BASIC],
  ['an unknown client', { basic: 'nobody:secret' }, BASIC],
  ['Basic without a colon', { basic: 'app' }, BASIC],
  ['Basic that is not base64', { headers: { authorization: 'Basic !' } }, BASIC],
  ['the stored hash in Basic', { basic: `app:${STORED_HASH}` }, BASIC],
  ["a user's password in Basic", { basic: 'alice:password' }, BASIC],
  ['a secret for a client that has none', { basic: 'public:anything' }, BASIC],
  ['right parameters beside wrong Basic', { basic: 'app:wrong', form: named('app', 'secret') }, BASIC],
  ['wrong parameters beside right Basic', { basic: 'app:secret', form: named('app', 'wrong') }, FORM],
  ['an id without its secret', { form: named('app') }, FORM],
  ['the stored hash as a parameter', { form: named('app', STORED_HASH) }, FORM],
  ["a user's password as parameters", { form: named('alice', 'password') }, FORM],
  ['a parameter secret that is encoded twice', { form: named('percent', '100%25') }, FORM],
  ['two right clients', { basic: 'app:secret', form: named('other', 'secret') }, MISMATCH],
  ["a secretless client's Basic beside another id", { basic: 'public:', form: named('app') }, MISMATCH],
]) {
  test(`401 for ${title}`, async (t) => {
    const { status, json, headers } = await askForToken(request);
    t.deepEqual([status, json.error, headers['www-authenticate']], [401, 'invalid_client', challenge]);
  });
}

test('a client passes as a user neither in the password grant nor at the login page', async (t) => {
  const reply = await vernal.passwordToken('app', { password: 'secret' });
  t.is(refusalOf(reply), '400 invalid_grant: Bad credentials');
  t.regex((await vernal.visitor().signIn('app', 'secret')).url, /\/login\?error/);
});

test('neither a session nor an access token passes as a client', async (t) => {
  const form = { grant_type: 'client_credentials' };
  const alice = await vernal.signedIn('alice');
  t.is((await alice.request('/oauth/token', { form })).status, 401);
  const bearer = (await vernal.clientToken()).json.access_token;
  t.is((await vernal.send('/oauth/token', { bearer, form })).status, 401);
});

test('a secretless client gets no token of its own', async (t) => {
  t.like(await vernal.clientToken('public:'), { status: 401, json: { error: 'invalid_client' } });
});

test('1,000 checks of one secret cost one slow hash', async (t) => {
  let hashes = 0;
  const encoder = delegatingPasswordEncoder();
  const provider = clientAuthenticationProvider(
    { loadClientByClientId: (clientId) => ({ clientId, clientSecret: STORED_HASH }) },
    { matches: (...pair) => (hashes++, encoder.matches(...pair)) },
    (_credential, hash) => hash(),
  );
  const check = () => provider.authenticate({ source: 'basic', username: 'app', password: 'secret' });
  await Promise.all(Array.from({ length: 500 }, check));
  await Promise.all(Array.from({ length: 500 }, check));
  t.is(hashes, 1);
});

test('a remembered secret fails once it is replaced', async (t) => {
  let app = client('app');
  const own = await startVernal(t, { clientDetailsService: { loadClientByClientId: () => app } });
  const token = (await own.clientToken()).json.access_token;
  app = client('app', { clientSecret: quickHash('new') });
  t.is((await own.checkToken(token, 'app:secret')).status, 401);
  t.is((await own.checkToken(token, 'app:new')).status, 200);
});
