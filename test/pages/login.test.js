import test from '#test';
import { passSeconds } from '../support/clock.js';
import { authorizePath, replyOf, startVernal, user } from '../support/vernal.js';
import { formOf } from '../support/visitor.js';

const ALICE = { username: 'alice', password: 'password' };
const SESSION = 'VERNAL_SESSION';
const accounts = new Map(
  [
    user('alice'),
    user('bob'),
    user('张三'),
    user('disabled', { enabled: false }),
    user('locked', { accountNonLocked: false }),
    user('expired', { accountNonExpired: false }),
    user('stale', { credentialsNonExpired: false }),
  ].map((account) => [account.username, account]),
);
let vernal;

test.before(async () => {
  const userDetailsService = { loadUserByUsername: async (name) => accounts.get(name) };
  vernal = await startVernal(null, { userDetailsService });
});
test.after.always(() => vernal.close());

const pathOf = (page) => new URL(page.url).pathname;
const noticeOn = (page) => /id="notice"[^>]*>([^<]*)/.exec(page.text)?.[1];
const isSignedIn = async (visitor) => pathOf(await visitor.open('/')) === '/';

async function ownerOfCode(reply) {
  const tokens = await vernal.redeem(replyOf(reply).code);
  return (await vernal.checkToken(tokens.json.access_token)).json.user_name;
}

for (const [username, password, notice] of [
  ['alice', 'wrong', /incorrect/],
  ['nobody', 'password', /incorrect/],
  ['app', 'secret', /incorrect/],
  ['disabled', 'wrong', /incorrect/],
  ['disabled', 'password', /is disabled/],
  ['locked', 'password', /is locked/],
  ['expired', 'password', /account has expired/],
  ['stale', 'password', /password has expired/],
]) {
  test(`${username} with the password "${password}" is told ${notice}`, async (t) => {
    const visitor = vernal.visitor();
    t.regex(noticeOn(await visitor.signIn(username, password)), notice);
    t.false(await isSignedIn(visitor));
  });
}

test('a name outside ASCII signs in and owns its code', async (t) => {
  const visitor = vernal.visitor();
  t.regex((await visitor.signIn('张三')).text, /<bdi>张三<\/bdi>/);
  t.is(await ownerOfCode(await visitor.open(authorizePath())), '张三');
});

test('the session id from before a login is worth nothing after it', async (t) => {
  const [visitor, holder] = [vernal.visitor(), vernal.visitor()];
  const page = await visitor.open('/login');
  holder.cookies = new Map(visitor.cookies);
  await visitor.submit(page, ALICE);
  t.true(await isSignedIn(visitor));
  t.false(await isSignedIn(holder));
});

test("a login without its CSRF token, or with another browser's, gets 403", async (t) => {
  const visitor = vernal.visitor();
  const page = await visitor.open('/login');
  for (const _csrf of ['', formOf(await vernal.visitor().open('/login')).hidden._csrf]) {
    t.is((await visitor.submit(page, { ...ALICE, _csrf })).status, 403);
  }
  t.false(await isSignedIn(visitor));
});

for (const target of ['https://other.example/', '//other.example', '/\\other.example', '/\t/other.example']) {
  test(`continue=${JSON.stringify(target)} leads nowhere else`, async (t) => {
    const visitor = vernal.visitor();
    const page = await visitor.open(`/login?${new URLSearchParams({ continue: target })}`);
    t.is(formOf(page).hidden.continue, undefined);
    const answer = { ...ALICE, continue: target };
    t.like(await visitor.submit(page, answer), { url: `${vernal.url}/`, status: 200 });
    t.like(await visitor.submit(page, answer), { location: undefined, status: 403 });
  });
}

test('the authorization resumes after a favicon, a missing stylesheet and a wrong password', async (t) => {
  const visitor = vernal.visitor();
  const page = await visitor.open(authorizePath({ state: 's' }));
  await visitor.open('/favicon.ico', { headers: { accept: '*/*' } });
  await visitor.open('/missing.css', { headers: { accept: 'text/css,*/*;q=0.1' } });
  const again = await visitor.submit(page, { ...ALICE, password: 'wrong' });
  t.is(replyOf(await visitor.submit(again, ALICE)).state, 's');
});

test('the authorization resumes from a login page opened by hand', async (t) => {
  const visitor = vernal.visitor();
  await visitor.open(authorizePath({ state: 's' }));
  await visitor.open('/favicon.ico', { headers: { accept: '*/*' } });
  t.is(replyOf(await visitor.signIn()).state, 's');
});

test('two tabs that both sign in each get their own code and state', async (t) => {
  const visitor = vernal.visitor();
  const first = await visitor.open(authorizePath({ state: 'one' }));
  const second = await visitor.open(authorizePath({ state: 'two' }));
  const replies = [await visitor.submit(first, ALICE), await visitor.submit(second, ALICE)];
  t.like(replies.map(replyOf), [{ state: 'one' }, { state: 'two' }]);
  t.deepEqual(await Promise.all(replies.map(ownerOfCode)), ['alice', 'alice']);
});

test('an old login form sent for another user asks again, and the code is theirs', async (t) => {
  const visitor = vernal.visitor();
  const bob = { ...ALICE, username: 'bob' };
  const page = await visitor.open(authorizePath());
  await visitor.submit(page, ALICE);
  const again = await visitor.submit(page, bob);
  t.regex(noticeOn(again), /form has expired/);
  t.is(await ownerOfCode(await visitor.submit(again, bob)), 'bob');
});

test('a login page left open for hours still works', async (t) => {
  const visitor = vernal.visitor();
  const page = await visitor.open(authorizePath({ state: 's' }));
  passSeconds(t, 5 * 3600);
  t.is(replyOf(await visitor.submit(page, ALICE)).state, 's');
});

test('a login page that outlived its cookies asks again and then resumes', async (t) => {
  const visitor = vernal.visitor();
  const page = await visitor.open(authorizePath({ state: 's' }));
  visitor.cookies.clear();
  t.is(replyOf(await visitor.submit(await visitor.submit(page, ALICE), ALICE)).state, 's');
});

test('after a logout and another login, the code belongs to the second user', async (t) => {
  const visitor = await vernal.signedIn('alice');
  await visitor.open(authorizePath());
  await visitor.submit(await visitor.open('/logout'));
  await visitor.signIn('bob');
  t.is(await ownerOfCode(await visitor.open(authorizePath())), 'bob');
});

test('a logout ends the session on the server, and can be repeated', async (t) => {
  const visitor = await vernal.signedIn('alice');
  const id = visitor.cookies.get(SESSION);
  const page = await visitor.open('/logout');
  t.regex(noticeOn(await visitor.submit(page)), /signed out/);
  t.regex(noticeOn(await visitor.submit(page)), /signed out/);
  visitor.cookies.set(SESSION, id);
  t.false(await isSignedIn(visitor));
});

test('neither a GET nor a POST without the CSRF token signs anyone out', async (t) => {
  const visitor = await vernal.signedIn('alice');
  t.is((await visitor.submit(await visitor.open('/logout'), { _csrf: '' })).status, 403);
  t.true(await isSignedIn(visitor));
});

test('a session lasts while it is used, and ends after half an idle hour', async (t) => {
  const visitor = await vernal.signedIn('alice');
  for (const minutes of [29, 29, 31]) {
    passSeconds(t, minutes * 60);
    t.is(await isSignedIn(visitor), minutes < 30);
  }
});

for (const [change, changed] of [
  ['disabled', user('carol', { enabled: false })],
  ['removed', undefined],
  ['replaced by a namesake', user('carol', { id: 'another' })],
]) {
  for (const [action, act] of [
    ['authorization', (visitor) => visitor.open(authorizePath())],
    ['consent', (visitor, consent) => visitor.submit(consent, { 'scope.read': 'true' })],
    ['visit to the home page', (visitor) => visitor.open('/')],
  ]) {
    test(`a user who was ${change} is signed out at the next ${action}`, async (t) => {
      accounts.set('carol', user('carol'));
      const visitor = await vernal.signedIn('carol');
      const consent = await visitor.open(authorizePath({ client_id: 'app' }));
      accounts.set('carol', changed);
      t.is(pathOf(await act(visitor, consent)), '/login');
      accounts.set('carol', user('carol'));
      t.false(await isSignedIn(visitor));
    });
  }
}

test('the home page shows the authorities that the user has now', async (t) => {
  accounts.set('dave', user('dave', { authorities: ['ROLE_ADMIN'] }));
  const visitor = await vernal.signedIn('dave');
  accounts.set('dave', user('dave'));
  const { text } = await visitor.open('/');
  t.regex(text, /ROLE_USER/);
  t.notRegex(text, /ROLE_ADMIN/);
});
