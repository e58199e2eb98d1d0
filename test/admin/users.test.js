import test from '#test';
import { startAdministered } from '../support/admin.js';

let vernal;
test.before(async () => (vernal = await startAdministered(null)));
test.after.always(() => vernal.close());

const add = (username, fields) => vernal.admin('POST /users', { username, password: 'password', ...fields });

test('a new user can sign in with the password that was generated, which is shown once', async (t) => {
  const { status, json } = await vernal.admin('POST /users', { username: 'Carol', authorities: ['ROLE_A'] });
  t.is(status, 201);
  t.is((await vernal.passwordToken('carol', { password: json.password })).status, 200);
  const shown = await vernal.admin('GET /users/CAROL');
  t.like(shown.json, { username: 'Carol', authorities: ['ROLE_A'], hasPassword: true, password: undefined });
  t.notRegex(shown.text, /argon2/);
});

for (const [action, body] of [
  ['POST /users/NAME/disable'],
  ['POST /users/NAME/password', { password: 'new' }],
  ['DELETE /users/NAME'],
]) {
  test(`${action} ends the user's JWTs, refresh tokens and sessions`, async (t) => {
    const name = action.replace(/\W/g, '');
    await add(name);
    const { json } = await vernal.passwordToken(name);
    const visitor = await vernal.signedIn(name);
    t.true((await vernal.admin(action.replace('NAME', name), body)).status < 300);
    t.is((await vernal.checkToken(json.access_token)).status, 400);
    t.is((await vernal.refresh(json.refresh_token)).json.error, 'invalid_grant');
    t.is((await visitor.request('/')).status, 302);
  });
}

test('a change touches only the given fields, and a refresh then has the new roles', async (t) => {
  await add('dave', { authorities: ['ROLE_A', 'ROLE_B'], claims: { name: 'Dave' } });
  const { refresh_token } = (await vernal.passwordToken('dave')).json;
  t.like((await vernal.admin('PATCH /users/dave', { authorities: ['ROLE_B'] })).json, {
    claims: { name: 'Dave' },
    enabled: true,
  });
  const { access_token } = (await vernal.refresh(refresh_token)).json;
  t.deepEqual((await vernal.checkToken(access_token)).json.authorities, ['ROLE_B']);
});

test('a user whom the file owns is read-only, and the refusal says so', async (t) => {
  const { status, json } = await vernal.admin('POST /users/alice/disable');
  t.deepEqual([status, json.error], [409, 'read_only']);
  t.regex(json.error_description, /configuration file/);
});

test('the home page links to the console for an admin alone', async (t) => {
  const hasLink = async (name) =>
    /href="[^"]*\/admin"/.test((await (await vernal.signedIn(name)).open('/')).text);
  t.deepEqual([await hasLink('root'), await hasLink('alice')], [true, false]);
});
