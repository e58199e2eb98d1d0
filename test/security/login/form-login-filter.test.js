import test from '#test';
import express from 'express';
import * as security from 'vernal/security';
import { listen } from '../../support/http.js';
import { ALICE, AS_SCRIPT, editableUsers, SECRET, serveLoginApp } from '../../support/login-app.js';
import { Visitor } from '../../support/visitor.js';

const { respond } = security;

for (const [as, success, failure] of [
  ['form', { status: 302, location: '/orders' }, { status: 302, location: '/login?error' }],
  [
    'json',
    { status: 200, json: { name: 'alice', redirect: '/orders' } },
    { status: 401, json: { reason: 'badCredentials' } },
  ],
]) {
  test(`a ${as} login fails with a wrong password, and then resumes the saved request`, async (t) => {
    const browser = (await serveLoginApp(t)).browser();
    await browser.request('/orders');
    t.like(await browser.logIn({ password: 'wrong' }, as), failure);
    t.is(await browser.name(), 'anonymousUser');
    t.like(await browser.logIn({}, as), success);
    t.like(await browser.caller(), { name: 'alice', level: 'full' });
  });

  test(`a ${as} login needs the CSRF token, and changes it and the session id`, async (t) => {
    const browser = (await serveLoginApp(t)).browser();
    await browser.request('/orders');
    const [_csrf, before] = [await browser.csrfToken(), browser.copy()];
    t.is((await browser.request('/login', { [as]: ALICE })).status, 403);
    const { json } = await browser.logIn({}, as);
    t.is(await before.name(), 'anonymousUser');
    t.is((await browser.request('/orders', { form: { _csrf } })).status, 403);
    const renewed = { _csrf: json?._csrf ?? (await browser.csrfToken()) };
    t.is((await browser.request('/orders', { form: renewed })).status, 200);
  });
}

test('credentials in a GET sign nobody in', async (t) => {
  const browser = (await serveLoginApp(t)).browser();
  await browser.request('/login?username=alice&password=password');
  t.is(await browser.name(), 'anonymousUser');
});

test('a target parameter is followed only if it stays on this origin', async (t) => {
  const app = await serveLoginApp(t);
  t.is((await app.browser().logIn({ continue: '/a?b=é' })).location, '/a?b=%C3%A9');
  for (const target of ['https://other.test', '//other.test', '/\\other.test', '/\t/other.test', '']) {
    t.is((await app.browser().logIn({ continue: target })).location, '/', target);
  }
});

test('names and paths are configurable, and the generated page follows them', async (t) => {
  const form = {
    loginPage: '/in',
    processingPath: '/check',
    usernameParameter: 'u',
    passwordParameter: 'p',
    targetParameter: 'to',
    defaultTarget: '/home',
  };
  const app = await serveLoginApp(t, { form });
  for (const [path, end] of [
    ['/in', '/home'],
    ['/in?to=/there', '/there'],
  ]) {
    const browser = app.browser();
    const page = await browser.open(path);
    t.regex(page.text, /action="\/check".*name="u".*name="p"/s);
    t.like(await browser.submit(page, { u: 'alice', p: 'password' }), { url: app.url + end, status: 200 });
  }
});

test('the generated page tells of failure and logout, and keeps the query as text', async (t) => {
  const browser = (await serveLoginApp(t)).browser();
  t.regex((await browser.request('/login?error=locked')).text, /role="alert">User account is locked/);
  t.regex((await browser.request('/login?logout')).text, /signed out/);
  const { text } = await browser.request(
    `/login?${new URLSearchParams({ error: '<b>', continue: '"><b>' })}`,
  );
  t.regex(text, /Bad credentials/);
  t.notRegex(text, /<b>/);
});

test('each handler is replaceable, by kind of error and of request', async (t) => {
  const app = await serveLoginApp(t, {
    users: editableUsers({ username: 'bob', credentialsNonExpired: false }),
    form: {
      onSuccess: respond.json(201, { welcome: true }),
      onFailure: respond.byReason({ credentialsExpired: respond.redirect('/renew') }, respond.status(422)),
    },
    logout: { onSuccess: respond.redirect('/bye') },
    entryPoint: respond.byRequest([['/api/**', respond.status(401)]], respond.redirect('/start')),
    accessDenied: respond.status(404),
  });
  const browser = app.browser();
  t.is((await browser.request('/api/x')).status, 401);
  t.is((await browser.request('/x')).location, '/start');
  t.is((await browser.logIn({ username: 'bob' })).location, '/renew');
  t.is((await browser.logIn({ password: 'wrong' })).status, 422);
  t.like(await browser.logIn(), { status: 201, json: { welcome: true } });
  t.is((await browser.request('/admin')).status, 404);
  t.is((await browser.logOut()).location, '/bye');
});

test('an Express handler signs someone in through the steps of a form login', async (t) => {
  const users = editableUsers();
  const chain = security.securityFilterChain({
    filters: [
      security.securityContextFilter({ limit: { max: 1, whenFull: 'refuse' } }),
      security.requestCacheFilter(),
      security.rememberMeFilter({ users, secret: SECRET }),
    ],
    rules: [
      ['/register', 'permitAll'],
      ['/**', 'isAuthenticated()'],
    ],
  });
  const proxy = security.filterChainProxy({ chains: [chain] });
  const app = express().use(proxy, express.urlencoded());
  app.post('/register', async (request, response) => {
    const exchange = security.exchangeOf(request);
    await exchange.signIn(security.authenticationOf(users.records.get(request.body.username)));
    response.redirect(await exchange.takeSavedRequest());
  });
  app.get('/orders', (request, response) => response.send(security.currentAuthentication().name));
  const { url, close } = await listen(app.use(proxy.errorHandler));
  t.teardown(close);

  const browser = new Visitor(url);
  await browser.request('/orders');
  const before = browser.cookies.get('SESSION');
  const form = { username: 'bob', 'remember-me': 'on' };
  t.is((await browser.open('/register', { form })).text, 'bob');
  t.not(browser.cookies.get('SESSION'), before);
  t.true(browser.cookies.has('remember-me'));
  t.is((await new Visitor(url).request('/register', { form, ...AS_SCRIPT })).status, 401);
});

test('a script gets the token for its login from the generated page', async (t) => {
  const browser = (await serveLoginApp(t)).browser();
  const { _csrf } = (await browser.request('/login', AS_SCRIPT)).json;
  t.is((await browser.request('/login', { json: { _csrf, ...ALICE } })).json.name, 'alice');
});
