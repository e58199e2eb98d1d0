import { join } from 'node:path';
import test from '#test';
import { PROJECT, runCommand, serveCommand } from '../support/command.js';
import { sql } from '../support/database.js';
import { scratchFolder } from '../support/scratch.js';
import { client, startVernal } from '../support/vernal.js';

const PASSWORD = 'chosen by the test';

const example = (name, env) => ({ main: join(PROJECT, 'examples', name), env: { PORT: '0', ...env } });

test('the form-login app signs users in and out, and keeps /admin for administrators', async (t) => {
  const app = await serveCommand(t, example('form-login.js', { PASSWORD }));
  const alice = app.visitor();
  t.is((await alice.open('/')).url, `${app.url}/login`);
  t.regex((await alice.signIn('alice', 'wrong')).text, /Bad credentials/);
  t.regex((await alice.signIn('alice', PASSWORD)).text, /Hello, alice/);
  t.is((await alice.open('/admin')).status, 403);
  await alice.submit(await alice.open('/logout'));
  t.is((await alice.open('/')).url, `${app.url}/login`);

  const admin = app.visitor();
  await admin.open('/admin');
  t.is((await admin.signIn('admin', PASSWORD)).text, 'For administrators only');
});

test('the JSON API follows changes to roles, permissions and rules without a restart', async (t) => {
  const DATABASE = join(scratchFolder(), 'api.db');
  const api = await serveCommand(t, example('json-api.js', { PASSWORD, DATABASE }));
  const login = await api.send('/login', { json: { username: 'alice', password: PASSWORD } });
  const status = async (method, path = '/orders') =>
    (await api.send(path, { method, bearer: login.json.access_token })).status;
  const change = (statement) => sql(`sqlite:${DATABASE}`, statement);

  t.is(login.headers['set-cookie'], undefined);
  t.is((await api.send('/orders')).status, 401);
  t.deepEqual([await status('GET'), await status('POST')], [200, 403]);
  await change("INSERT INTO user_roles VALUES ('alice', 'ROLE_BOSS')");
  t.is(await status('POST'), 201);
  await change("DELETE FROM role_permissions WHERE permission = 'order:read'");
  t.is(await status('GET'), 403);
  await change("UPDATE url_rules SET access = 'isAuthenticated()' WHERE position = 1");
  t.is(await status('GET'), 200);
  t.deepEqual([await status('POST', '/logout'), await status('GET')], [204, 401]);
});

test('the resource server takes the tokens of a running Vernal', async (t) => {
  const vernal = await startVernal(t, { clients: [client('app', { resourceIds: ['notes'] })] });
  const api = await serveCommand(t, example('resource-server.js', { ISSUER: vernal.url }));
  const call = async (method, scope) =>
    api.send('/notes', {
      method,
      bearer: (await vernal.passwordToken('alice', { scope })).json.access_token,
    });

  t.is((await api.send('/notes')).status, 401);
  t.is((await call('POST', 'read')).status, 403);
  t.is((await call('POST', 'write')).status, 201);
  t.deepEqual((await call('GET', 'read')).json, [{ by: 'alice', through: 'app' }]);
});

for (const name of ['form-login.js', 'json-api.js']) {
  test(`${name} does not start without a password`, async (t) => {
    const { code, stderr } = await runCommand(t, [], example(name, { PASSWORD: '' }));
    t.is(code, 1);
    t.regex(stderr, /Error: Set PASSWORD/);
  });
}
