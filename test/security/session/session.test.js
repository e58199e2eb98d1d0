import test from '#test';
import {
  digest,
  formLoginFilter,
  securityContextFilter,
  invalidSessionFilter,
  memorySessionStore,
  respond,
  sendJson,
} from 'vernal/security';
import { passSeconds } from '../../support/clock.js';
import { ALICE, managerOf, serveFilters, serveLoginApp } from '../../support/login-app.js';

for (const [policy, expected] of Object.entries({
  always: { onVisit: true, atLogin: true, usesExisting: true },
  ifRequired: { onVisit: false, atLogin: true, usesExisting: true },
  never: { onVisit: false, atLogin: false, usesExisting: true },
  stateless: { onVisit: false, atLogin: false, usesExisting: false },
})) {
  test(`the policy ${policy} starts and uses sessions as its name says`, async (t) => {
    const store = memorySessionStore();
    const app = await serveFilters(t, [
      securityContextFilter({ store, policy }),
      formLoginFilter(managerOf(), { loginPage: '/public/login' }),
    ]);
    const [browser, existing] = [app.browser(), (await serveLoginApp(t, { session: { store } })).browser()];
    await browser.request('/public');
    const onVisit = browser.cookies.has('SESSION');
    await browser.request('/public/login', { form: ALICE });
    await existing.logIn();
    const usesExisting = (await existing.copy(['SESSION'], app.url).name()) === 'alice';
    t.deepEqual({ onVisit, atLogin: (await browser.name()) === 'alice', usesExisting }, expected);
  });
}

test('use postpones the idle time-out but not the absolute one', async (t) => {
  const app = await serveLoginApp(t, { session: { idleSeconds: 100, absoluteSeconds: 200 } });
  const [busy, idle] = [app.browser(), app.browser()];
  await Promise.all([busy.logIn(), idle.logIn()]);
  passSeconds(t, 80);
  t.is(await busy.name(), 'alice');
  passSeconds(t, 80);
  t.deepEqual([await busy.name(), await idle.name()], ['alice', 'anonymousUser']);
  passSeconds(t, 50);
  t.is(await busy.name(), 'anonymousUser');
});

test('the invalid-session handler answers a timed-out session once, and never a visitor', async (t) => {
  const app = await serveLoginApp(t, {
    filters: [invalidSessionFilter(respond.redirect('/public/expired'))],
  });
  const [user, visitor] = [app.browser(), app.browser()];
  await Promise.all([user.logIn(), visitor.request('/orders')]);
  passSeconds(t, 1801);
  t.is((await user.request('/public')).location, '/public/expired');
  for (const browser of [user, visitor]) t.is((await browser.request('/public')).status, 200);
});

test('the cookie is HttpOnly and SameSite, and the store knows only its digest', async (t) => {
  const store = memorySessionStore();
  const browser = (await serveLoginApp(t, { session: { store, cookieName: 'SID' } })).browser();
  t.regex(
    (await browser.logIn()).headers['set-cookie'][0],
    /^SID=[\w-]{43}; Path=\/; HttpOnly; SameSite=Lax$/,
  );
  const id = browser.cookies.get('SID');
  t.is(await store.find(id), undefined);
  t.is((await store.find(digest(id))).owner, 'alice');
});

test("attributes survive a login, unless they were another user's", async (t) => {
  async function endpoint({ session, query, response }) {
    if (query.has('cart')) await session.set('cart', query.get('cart'));
    sendJson(response, 200, { cart: session.get('cart') });
  }
  const browser = (await serveLoginApp(t, { endpoint })).browser();
  await browser.request('/public?cart=book');
  await browser.logIn();
  t.deepEqual(await browser.caller(), { cart: 'book' });
  await browser.logIn({ username: 'bob' });
  t.deepEqual(await browser.caller(), {});
});
