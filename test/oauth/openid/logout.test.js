import test from '#test';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import * as openid from 'openid-client';
import { passSeconds } from '../../support/clock.js';
import { sql } from '../../support/database.js';
import { listen } from '../../support/http.js';
import { isLoginPage, openIdClient, PASSWORD, relyingParty } from '../../support/peers/relying-party.js';
import { startVernal } from '../../support/vernal.js';

const BYE = 'http://127.0.0.1:9/bye?from=vernal';
const ROUTED = 'http://127.0.0.1:9/#/bye';
const parties = {};
let vernal, backChannel, notices;

test.before(async () => {
  backChannel = await listen(async (request, response) => {
    if (request.url === '/down') return request.socket.destroy();
    const form = new URLSearchParams(Buffer.concat(await request.toArray()).toString());
    notices.push(form.get('logout_token'));
    response.end();
  });
  const clients = [
    openIdClient('app', { postLogoutRedirectUris: [BYE, ROUTED] }),
    openIdClient('strict', { profile: 'strict' }),
    openIdClient('told', { backchannelLogoutUri: `${backChannel.url}/logout` }),
    openIdClient('down', { backchannelLogoutUri: `${backChannel.url}/down` }),
  ];
  vernal = await startVernal(null, { clients });
  for (const { clientId } of clients) parties[clientId] = await relyingParty(vernal.url, clientId);
});
test.beforeEach(() => (notices = []));
test.after.always(() => Promise.all([vernal.close(), backChannel.close()]));

const logoutUrl = (parameters, party = parties.app) =>
  openid.buildEndSessionUrl(party.config, parameters).href;
const isSignedIn = async (visitor) => !isLoginPage(await visitor.open('/'));
const signOut = async (visitor) => visitor.submit(await visitor.open('/logout'));

async function session(party = parties.app, parameters = {}) {
  const visitor = await vernal.signedIn();
  const tokens = await party.tokensFor(visitor, parameters);
  return { visitor, tokens, hint: { id_token_hint: tokens.id_token } };
}

for (const [uri, expected] of [
  [BYE, `${BYE}&state=a%26b`],
  [ROUTED, 'http://127.0.0.1:9/?state=a%26b#/bye'],
]) {
  test(`an ID token of this session signs out at once and returns to ${uri} with the state`, async (t) => {
    const { visitor, hint } = await session();
    const { location } = await visitor.open(
      logoutUrl({ ...hint, post_logout_redirect_uri: uri, state: 'a&b' }),
    );
    t.is(location, expected);
    t.false(await isSignedIn(visitor));
  });
}

test('a logout request may be posted, and may name its client by the hint alone', async (t) => {
  const { visitor, hint } = await session();
  const { location } = await visitor.open('/connect/logout', {
    form: { ...hint, post_logout_redirect_uri: BYE },
  });
  t.is(location, BYE);
  t.false(await isSignedIn(visitor));
});

test("without a hint, or with another session's, the user is asked first", async (t) => {
  for (const hint of [{}, (await session()).hint]) {
    const { visitor } = await session();
    const page = await visitor.open(logoutUrl({ ...hint, post_logout_redirect_uri: BYE, state: 's' }));
    t.true(await isSignedIn(visitor));
    t.is((await visitor.submit(page)).location, `${BYE}&state=s`);
    t.false(await isSignedIn(visitor));
  }
});

for (const [whose, username, ends] of [
  ['its own user', 'alice', true],
  ['another user', 'bob', false],
]) {
  test(`a logout by ${whose} in a later session ${ends ? 'ends' : 'spares'} the hint's session`, async (t) => {
    const earlier = await session(parties.strict);
    await parties.told.tokensFor(earlier.visitor);
    const later = await vernal.signedIn(username);
    const page = await later.open(logoutUrl(earlier.hint, parties.strict));
    t.true(await isSignedIn(earlier.visitor));
    await later.submit(page);
    t.is(await isSignedIn(earlier.visitor), !ends);
    t.is((await vernal.checkToken(earlier.tokens.access_token)).status, ends ? 400 : 200);
    t.is(notices.length, ends ? 1 : 0);
  });
}

test("the end of an earlier session leaves the user's other browsers remembered", async (t) => {
  const phone = vernal.visitor();
  await phone.signIn('alice', 'password', { 'remember-me': 'on' });
  phone.cookies.delete('VERNAL_SESSION');
  const [{ hint }, later] = [await session(), await vernal.signedIn()];
  await later.submit(await later.open(logoutUrl(hint)));
  t.true(await isSignedIn(phone));
});

test('an earlier session is ended however many others its user has', async (t) => {
  const [earlier, later] = [await session(), await vernal.signedIn()];
  // Their ids sort before those of real sessions.
  const rows = Array.from(
    { length: 300 },
    (_, index) =>
      `('-00000${index}', '${earlier.tokens.claims().sub}', '{}', '{}', 0, 0, ${Date.now() + 60_000})`,
  );
  await sql(
    vernal.database,
    `INSERT INTO vernal_session (id, user_id, authentication, attributes, created_at, last_used_at, expires_at) VALUES ${rows}`,
  );
  t.teardown(() => sql(vernal.database, 'DELETE FROM vernal_session WHERE created_at = 0'));
  await later.submit(await later.open(logoutUrl(earlier.hint)));
  t.false(await isSignedIn(earlier.visitor));
});

test('a confirmation without the CSRF token signs nobody out', async (t) => {
  const { visitor } = await session();
  await visitor.open('/connect/logout?confirmed=true');
  t.is((await visitor.open('/connect/logout', { form: { confirmed: 'true' } })).status, 403);
  t.true(await isSignedIn(visitor));
});

test('a user whose session and ID token have expired is sent back to the client', async (t) => {
  const { visitor, hint } = await session();
  passSeconds(t, 7200);
  t.is((await visitor.open(logoutUrl({ ...hint, post_logout_redirect_uri: BYE }))).location, BYE);
});

test('without a URI to return to, the logout ends at login.logoutTarget', async (t) => {
  const own = await startVernal(t, { login: { logoutTarget: BYE } });
  const visitor = await own.signedIn();
  t.is((await visitor.submit(await visitor.open('/connect/logout'))).location, BYE);
});

for (const [fault, urlFor] of Object.entries({
  'an unregistered URI': ({ hint }) => logoutUrl({ ...hint, post_logout_redirect_uri: `${BYE}&x` }),
  'a URI but no client': () => `/connect/logout?${new URLSearchParams({ post_logout_redirect_uri: BYE })}`,
  'an unknown client': () => '/connect/logout?client_id=nobody',
  "another client's hint": ({ hint }) => logoutUrl(hint, parties.told),
  'a hint with a wrong signature': ({ tokens }) =>
    logoutUrl({ id_token_hint: `${tokens.id_token.slice(0, -8)}AAAAAAAA` }),
  'an access token as the hint': ({ tokens }) => logoutUrl({ id_token_hint: tokens.access_token }),
})) {
  test(`a logout request with ${fault} gets an error page and ends nothing`, async (t) => {
    const current = await session();
    t.like(await current.visitor.open(urlFor(current)), { status: 400, location: undefined });
    t.true(await isSignedIn(current.visitor));
  });
}

for (const [how, end] of Object.entries({
  '/logout': ({ visitor }) => signOut(visitor),
  "a client's logout request": ({ visitor, hint }) => visitor.open(logoutUrl(hint, parties.told)),
  '/logout after a second login': async ({ visitor }) => {
    await visitor.submit(await visitor.open((await parties.app.begin({ prompt: 'login' })).url), PASSWORD);
    if (notices.length === 0) await signOut(visitor);
    else throw new Error('The second login ended the session');
  },
  "another user's login in the same browser": ({ visitor }) => visitor.signIn('bob'),
})) {
  test(`${how} sends a client of the session one logout token`, async (t) => {
    const current = await session(parties.told);
    await parties.told.tokensFor(current.visitor);
    await end(current);

    t.is(notices.length, 1);
    const keys = createRemoteJWKSet(new URL('/.well-known/jwks.json', vernal.url));
    const expected = {
      issuer: vernal.url,
      audience: 'told',
      typ: 'logout+jwt',
      requiredClaims: ['iat', 'exp', 'jti'],
    };
    const { payload } = await jwtVerify(notices[0], keys, expected);
    const { sub, sid } = current.tokens.claims();
    t.like(payload, { sub, sid, nonce: undefined });
    t.deepEqual(payload.events, { 'http://schemas.openid.net/event/backchannel-logout': {} });
  });
}

test('a logout token is neither an access token nor a hint', async (t) => {
  await signOut((await session(parties.told)).visitor);
  const [token] = notices;
  t.is((await vernal.send('/user', { bearer: token })).status, 401);
  t.is((await vernal.visitor().open(logoutUrl({ id_token_hint: token }, parties.told))).status, 400);
  const { url } = await parties.told.begin({ id_token_hint: token, prompt: 'none' });
  t.is((await (await vernal.signedIn()).open(url)).leftFor.searchParams.get('error'), 'invalid_request');
});

test("a client is not told of the end of the same user's other session", async (t) => {
  await session(parties.told);
  await signOut((await session()).visitor);
  t.deepEqual(notices, []);
});

test('a client that is down is logged, and holds up neither the logout nor the other clients', async (t) => {
  const { visitor } = await session(parties.down);
  await parties.told.tokensFor(visitor);
  await signOut(visitor);
  t.false(await isSignedIn(visitor));
  t.is(notices.length, 1);
  t.like(
    vernal.logs.find(({ msg }) => msg === 'A back-channel logout failed'),
    { clientId: 'down' },
  );
});

for (const [clientId, scope, survive] of [
  ['app', 'openid', true],
  ['strict', 'openid', false],
  ['strict', 'openid offline_access', true],
]) {
  test(`the tokens of ${clientId} for "${scope}" ${survive ? 'outlive' : 'end with'} a logout`, async (t) => {
    const { visitor, tokens } = await session(parties[clientId], { scope });
    const elsewhere = await session(parties[clientId], { scope });
    const works = async (bearer) => (await vernal.send('/userinfo', { bearer })).status === 200;
    t.true(await works(tokens.access_token));
    await signOut(visitor);
    t.is(await works(tokens.access_token), survive);
    t.is((await vernal.refresh(tokens.refresh_token, {}, `${clientId}:secret`)).status, survive ? 200 : 400);
    t.true(await works(elsewhere.tokens.access_token));
  });
}
