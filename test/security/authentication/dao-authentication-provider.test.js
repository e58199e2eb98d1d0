import { readFileSync } from 'node:fs';
import test from '#test';
import { delegatingPasswordEncoder, inMemoryUsers } from 'vernal/security';
import { editableUsers, instantEncoder, managerOf, serveLoginApp } from '../../support/login-app.js';

const RECORDED = readFileSync(new URL('../../fixtures/passwords.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

for (const { password, stored } of RECORDED) {
  test(`"${password}" stored as ${/^{.*?}/.exec(stored)} signs in, and then is current argon2id`, async (t) => {
    const users = editableUsers({ username: 'alice', password: stored });
    const app = await serveLoginApp(t, { manager: managerOf(users, delegatingPasswordEncoder()) });
    t.is((await app.browser().logIn({ password })).location, '/');
    const upgraded = users.records.get('alice').password;
    t.not(upgraded, stored);
    t.regex(upgraded, /^{argon2}\$argon2id\$/);
    t.is((await app.browser().logIn({ password })).location, '/');
    t.is(users.records.get('alice').password, upgraded);
  });
}

test('a refused login rewrites no hash', async (t) => {
  const password = '{noop}password';
  const users = editableUsers({ username: 'alice', password }, { username: 'bob', password, enabled: false });
  const app = await serveLoginApp(t, { manager: managerOf(users, delegatingPasswordEncoder()) });
  await app.browser().logIn({ password: 'wrong' });
  await app.browser().logIn({ username: 'bob' });
  t.deepEqual(
    [...users.records.values()].map((user) => user.password),
    [password, password],
  );
});

test('an unknown name and a user without a password get the reply and the work of a wrong password', async (t) => {
  const checked = [];
  const matches = (password, stored) => instantEncoder.matches(password, checked[checked.push(stored) - 1]);
  const users = editableUsers({ username: 'none', password: undefined }, { username: 'empty', password: '' });
  const app = await serveLoginApp(t, { manager: managerOf(users, { ...instantEncoder, matches }) });
  const expected = await app.browser().logIn({ password: 'wrong' }, 'json');
  for (const username of ['nobody', 'none', 'empty', '']) {
    t.like(await app.browser().logIn({ username }, 'json'), { status: 401, text: expected.text });
  }
  t.deepEqual(checked, Array(5).fill('password'));
});

for (const [flag, reason] of Object.entries({
  accountNonLocked: 'locked',
  enabled: 'disabled',
  accountNonExpired: 'accountExpired',
  credentialsNonExpired: 'credentialsExpired',
})) {
  test(`${reason} is told only with the right password`, async (t) => {
    const app = await serveLoginApp(t, { users: editableUsers({ username: 'alice', [flag]: false }) });
    const browser = app.browser();
    t.is((await browser.logIn({ password: 'wrong' })).location, '/login?error');
    t.is((await browser.logIn()).location, `/login?error=${reason}`);
    t.is(await browser.name(), 'anonymousUser');
  });
}

test('a name is trimmed and matches in any letter case, and a password does neither', async (t) => {
  const users = inMemoryUsers([{ username: 'Zoë', password: 'password', authorities: [] }]);
  const app = await serveLoginApp(t, { manager: managerOf(users, delegatingPasswordEncoder()) });
  const browser = app.browser();
  for (const password of ['password ', 'PASSWORD']) {
    t.is((await browser.logIn({ username: 'Zoë', password })).location, '/login?error');
  }
  await browser.logIn({ username: ' zOË ' });
  t.is(await browser.name(), 'Zoë');
});
