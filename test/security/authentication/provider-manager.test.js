import test from '#test';
import { AuthenticationError, basicAuthenticationFilter, ProviderManager } from 'vernal/security';
import { send } from '../../support/http.js';
import { managerOf, serveFilters } from '../../support/login-app.js';

const provider = (authenticate, supports = 'password') => ({ supports, authenticate });
const accepts = (name, principal) => () => ({ name, authorities: [], level: 'full', principal });
const throws = (error) => () => Promise.reject(error);
const wrong = provider(throws(new AuthenticationError('badCredentials')));

async function ask(t, manager, basic = 'alice:password') {
  const { url } = await serveFilters(t, [basicAuthenticationFilter(manager)]);
  return send(url, { basic });
}

for (const [title, first, status, name] of [
  ['a provider that accepts decides', provider(accepts('first')), 200, 'first'],
  ['a provider of another type is skipped', provider(accepts('first'), 'bearer'), 200, 'second'],
  ['a provider that abstains leaves it to the next', provider(() => undefined), 200, 'second'],
  ['a wrong password leaves it to the next provider', wrong, 200, 'second'],
  ['an account-state error stops at once', provider(throws(new AuthenticationError('locked'))), 401],
  ['an internal error stops at once', provider(throws(new Error('The store is down'))), 500],
]) {
  test(title, async (t) => {
    const reply = await ask(t, new ProviderManager([first, provider(accepts('second'))], managerOf()));
    t.deepEqual([reply.status, reply.json.name], [status, name]);
  });
}

test('a credential that no provider supports is refused', async (t) => {
  t.is((await ask(t, new ProviderManager([]))).status, 401);
});

test('the parent is asked last, and each attempt publishes one event without the password', async (t) => {
  const parent = managerOf();
  const manager = new ProviderManager([wrong], parent);
  const events = [];
  for (const source of [manager, parent]) {
    source.on('success', ({ name }, attempt) => events.push([name, attempt]));
    source.on('failure', ({ reason }, attempt) => events.push([reason, attempt]));
  }
  t.is((await ask(t, manager)).json.name, 'alice');
  t.is((await ask(t, manager, 'alice:wrong')).status, 401);
  const attempt = { type: 'password', username: 'alice', remoteAddress: '127.0.0.1' };
  t.deepEqual(events, [
    ['alice', attempt],
    ['badCredentials', attempt],
  ]);
});

test('the password is erased from the principal, whichever provider made it', async (t) => {
  const custom = new ProviderManager([provider(accepts('alice', { password: 'hash', team: 'red' }))]);
  t.deepEqual((await ask(t, custom)).json.principal, { team: 'red' });
  t.deepEqual((await ask(t, managerOf())).json.principal, { username: 'alice', authorities: ['ROLE_USER'] });
});
