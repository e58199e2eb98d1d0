import test from '#test';
import { startAdministered } from '../support/admin.js';
import { sql } from '../support/database.js';
import { authorizePath } from '../support/vernal.js';

let vernal;
let meanwhile;
// An enhancer runs after the credentials are checked, and before anything is signed or stored.
async function interrupt() {
  const work = meanwhile;
  meanwhile = undefined;
  await work?.();
  return {};
}
test.before(async () => (vernal = await startAdministered(null, { tokenEnhancers: [interrupt] })));
test.after.always(() => vernal.close());

const add = (username, fields) => vernal.admin('POST /users', { username, password: 'password', ...fields });

for (const [action, body] of [
  ['POST /users/NAME/disable'],
  ['POST /users/NAME/password', { password: 'new' }],
  ['DELETE /users/NAME'],
]) {
  test(`${action} ends the tokens of a password grant that is under way`, async (t) => {
    const name = action.replace(/\W/g, '');
    await add(name);
    meanwhile = () => vernal.admin(action.replace('NAME', name), body);
    const { json } = await vernal.passwordToken(name);
    t.is((await vernal.checkToken(json.access_token)).json.error, 'invalid_token');
    t.is((await vernal.refresh(json.refresh_token)).json.error, 'invalid_grant');
  });
}

test('a session that is stored just after a reset opens nothing', async (t) => {
  await add('late', { authorities: ['ROLE_VERNAL_ADMIN'] });
  for (const path of ['/admin', '/account', authorizePath()]) {
    const visitor = await vernal.signedIn('late');
    // Out of the reset's reach, like the row of a login whose password was checked before it.
    await sql(vernal.database, 'UPDATE vernal_session SET user_id = NULL');
    await vernal.admin('POST /users/late/password', { password: 'password' });
    t.regex((await visitor.open(path)).url, /\/login/);
  }
});

test('a change that relies on the old password does not undo a reset', async (t) => {
  await add('reset');
  const set = (body) => vernal.admin('POST /users/reset/password', body);
  const [change] = await Promise.all([
    set({ currentPassword: 'password', password: 'by the user' }),
    set({ password: 'by the admin' }),
  ]);
  t.true([200, 409].includes(change.status));
  t.is((await set({ currentPassword: 'password', password: 'by the user' })).json.error, 'conflict');
  t.is((await vernal.passwordToken('reset', { password: 'by the admin' })).status, 200);
});

test('a new client does not inherit a token issued while its namesake was removed', async (t) => {
  const client = {
    clientId: 'brief',
    clientSecret: 'secret',
    scope: ['read'],
    authorizedGrantTypes: ['client_credentials'],
  };
  await vernal.admin('POST /clients', client);
  meanwhile = () => vernal.admin('DELETE /clients/brief');
  const { access_token } = (await vernal.clientToken('brief:secret')).json;
  await vernal.admin('POST /clients', client);
  t.is((await vernal.checkToken(access_token)).json.error, 'invalid_token');
  t.is((await vernal.checkToken((await vernal.clientToken('brief:secret')).json.access_token)).status, 200);
});

test('enabling a user does not bring back a signed remember-me cookie', async (t) => {
  const own = await startAdministered(t, { login: { rememberMe: { type: 'signed' } } });
  await own.admin('POST /users', { username: 'back', password: 'password' });
  const visitor = own.visitor();
  await visitor.signIn('back', 'password', { 'remember-me': 'on' });
  t.true(visitor.cookies.has('remember-me'));
  await own.admin('POST /users/back/disable');
  await own.admin('POST /users/back/enable');
  t.is((await visitor.request('/account')).status, 302);
});
