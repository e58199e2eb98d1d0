import test from '#test';
import * as security from 'vernal/security';
import { passSeconds } from '../../support/clock.js';
import { send } from '../../support/http.js';
import { ALICE, managerOf, serveFilters, serveLoginApp } from '../../support/login-app.js';

async function serveApi(t, options) {
  const { url } = await serveFilters(t, [
    security.tokenLoginFilter(managerOf(), options),
    security.logoutFilter(),
  ]);
  const logIn = (values) => send(`${url}/login`, { json: { ...ALICE, ...values } });
  return { url, logIn, newToken: async () => (await logIn()).json.access_token };
}

test('the login replies with a token and no cookie, and a wrong password with 401', async (t) => {
  const { url, logIn } = await serveApi(t);
  const { json, headers } = await logIn();
  t.like(json, { token_type: 'Bearer', expires_in: 43_200 });
  t.like(headers, { 'set-cookie': undefined, 'cache-control': 'no-store' });
  t.is((await send(url, { bearer: json.access_token })).json.name, 'alice');
  t.is((await logIn({ password: 'wrong' })).status, 401);
});

test('logout revokes that token alone, and the other lasts until it expires', async (t) => {
  const { url, newToken } = await serveApi(t, { validitySeconds: 60 });
  const [first, second] = [await newToken(), await newToken()];
  t.is((await send(`${url}/logout`, { method: 'POST', bearer: first })).status, 204);
  t.like(await send(url, { bearer: first }), { status: 401, json: { error: 'invalid_token' } });
  t.is((await send(url, { bearer: second })).status, 200);
  passSeconds(t, 61);
  t.is((await send(url, { bearer: second })).status, 401);
});

test('in a shared store, a session id is no token and a token is no session id', async (t) => {
  const store = security.memorySessionStore();
  const { url, newToken } = await serveApi(t, { store });
  const browser = (await serveLoginApp(t, { session: { store } })).browser();
  await browser.logIn();
  t.is((await send(url, { bearer: browser.cookies.get('SESSION') })).status, 401);
  browser.cookies.set('SESSION', await newToken());
  t.is(await browser.name(), 'anonymousUser');
});
