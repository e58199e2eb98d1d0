import test from '#test';
import { corsFilter, headersFilter, memorySessionStore } from 'vernal/security';
import { passSeconds } from '../../support/clock.js';
import { serveLoginApp } from '../../support/login-app.js';

async function signedIn(app, values) {
  const browser = app.browser();
  await browser.logIn(values);
  return browser;
}

async function endedSession(t, options) {
  const store = memorySessionStore();
  const app = await serveLoginApp(t, { session: { store, limit: { max: 1 } }, ...options });
  const browser = await signedIn(app);
  await signedIn(app);
  return { browser, store };
}

test('the least recently used session ends, and learns it on its next request only', async (t) => {
  const app = await serveLoginApp(t, { session: { limit: { max: 2 } } });
  const [bob, older, unused] = [
    await signedIn(app, { username: 'bob' }),
    await signedIn(app),
    await signedIn(app),
  ];
  passSeconds(t, 5);
  await older.request('/');
  const newest = await signedIn(app);
  t.is((await unused.request('/public')).location, '/login?error=sessionEnded');
  const names = await Promise.all([bob, older, unused, newest].map((browser) => browser.name()));
  t.deepEqual(names, ['bob', 'alice', 'anonymousUser', 'alice']);
});

test('a script whose session was ended gets a 401 with the CORS and security headers', async (t) => {
  const origin = 'https://app.test';
  const filters = [headersFilter(), corsFilter({ origins: [origin], credentials: true })];
  const { browser } = await endedSession(t, { filters });
  t.like(await browser.request('/', { headers: { origin, accept: 'application/json' } }), {
    status: 401,
    json: { error_description: 'This session has been ended by a sign-in elsewhere' },
    headers: { 'access-control-allow-origin': origin, 'x-content-type-options': 'nosniff' },
  });
});

test('a browser whose session was ended can log in straight away', async (t) => {
  const { browser } = await endedSession(t);
  t.is((await browser.logIn()).location, '/');
  t.is(await browser.name(), 'alice');
});

test('an ended session is refused by a chain that shares the store and has no limit', async (t) => {
  const { browser, store } = await endedSession(t);
  browser.base = (await serveLoginApp(t, { session: { store } })).url;
  t.is((await browser.request('/')).location, '/login?error=sessionEnded');
});

test('a full limit refuses another browser until a logout or a time-out frees the place', async (t) => {
  const app = await serveLoginApp(t, { session: { limit: { max: 1, whenFull: 'refuse' } } });
  const [first, second] = [await signedIn(app), app.browser()];
  t.is((await second.logIn()).location, '/login?error=tooManySessions');
  t.like(await second.logIn({}, 'json'), { status: 401, json: { reason: 'tooManySessions' } });
  t.is((await first.logIn()).location, '/');
  await first.logOut();
  t.is((await second.logIn()).location, '/');
  passSeconds(t, 1801);
  t.is((await first.logIn()).location, '/');
});

for (const [whenFull, accepted] of [
  ['endOldest', 10],
  ['refuse', 2],
]) {
  test(`${whenFull}: ten parallel logins at two nodes leave two sessions`, async (t) => {
    const session = { store: memorySessionStore(), limit: { max: 2, whenFull } };
    const nodes = [await serveLoginApp(t, { session }), await serveLoginApp(t, { session })];
    const browsers = Array.from({ length: 10 }, (_, index) => nodes[index % 2].browser());
    const replies = await Promise.all(browsers.map((browser) => browser.logIn({}, 'json')));
    t.is(replies.filter(({ status }) => status === 200).length, accepted);
    const names = await Promise.all(browsers.map((browser) => browser.name()));
    t.is(names.filter((name) => name === 'alice').length, 2);
  });
}
