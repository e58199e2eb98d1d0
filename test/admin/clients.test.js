import { generateKeyPairSync } from 'node:crypto';
import test from '#test';
import { startAdministered } from '../support/admin.js';
import { passSeconds } from '../support/clock.js';
import { authorizePath, client, replyOf, startVernal } from '../support/vernal.js';

let vernal;
test.before(async () => (vernal = await startAdministered(null)));
test.after.always(() => vernal.close());

const add = (clientId, fields) => vernal.admin('POST /clients', client(clientId, fields));
const statusWith = async (basic) => (await vernal.clientToken(basic)).status;

test('a generated secret works, and is shown once', async (t) => {
  const { status, json } = await add('shop', { clientSecret: undefined });
  t.is(status, 201);
  t.is(await statusWith(`shop:${json.clientSecret}`), 200);
  t.like((await vernal.admin('GET /clients/shop')).json, {
    hasSecret: true,
    clientSecret: undefined,
    origin: 'operator',
  });
  t.like(await add('shop'), { status: 409, json: { error: 'conflict' } });
});

test('a given secret is not repeated, and a public client gets none', async (t) => {
  t.is((await add('given', { clientSecret: 'plain text' })).json.clientSecret, undefined);
  t.is(await statusWith('given:plain text'), 200);
  t.like((await add('open', { clientSecret: undefined, public: true })).json, {
    hasSecret: false,
    clientSecret: undefined,
  });
  t.is((await add('contradiction', { public: true })).status, 400);
});

test('the old secret works for the overlap and no longer, and neither hash is returned', async (t) => {
  await add('rotating');
  const rotated = await vernal.admin('POST /clients/rotating/secret', { overlapSeconds: 600 });
  const both = () =>
    Promise.all(['secret', rotated.json.clientSecret].map((one) => statusWith(`rotating:${one}`)));
  t.true(Date.parse(rotated.json.previousSecretUntil) > Date.now());
  t.notRegex(rotated.text + (await vernal.admin('GET /clients')).text, /argon2|\$2[aby]\$/);
  await vernal.admin('PATCH /clients/rotating', { clientName: 'Rotating' });
  t.deepEqual(await both(), [200, 200]);
  passSeconds(t, 601);
  t.deepEqual(await both(), [401, 200]);
});

test('a rotation without an overlap ends every earlier secret at once', async (t) => {
  await add('leaked');
  const { clientSecret } = (await vernal.admin('POST /clients/leaked/secret', { overlapSeconds: 600 })).json;
  t.is(await statusWith('leaked:secret'), 200);
  await vernal.admin('POST /clients/leaked/secret');
  t.deepEqual([await statusWith('leaked:secret'), await statusWith(`leaked:${clientSecret}`)], [401, 401]);
});

test('a change touches only the given fields, and null resets one', async (t) => {
  await add('changing', { accessTokenValiditySeconds: 60, clientName: 'Before' });
  await vernal.admin('PATCH /clients/changing', { scope: ['read'] });
  t.like((await vernal.clientToken('changing:secret')).json, { scope: 'read', expires_in: 60 });
  t.deepEqual((await vernal.admin('GET /audit?clientId=changing')).json.items[0].details.fields, ['scope']);
  const { json } = await vernal.admin('PATCH /clients/changing', { accessTokenValiditySeconds: null });
  t.is(json.clientName, 'Before');
  t.is((await vernal.clientToken('changing:secret')).json.expires_in, 43200);
});

test('a client cannot become public by losing its keys', async (t) => {
  const key = generateKeyPairSync('ed25519').publicKey.export({ format: 'jwk' });
  t.false((await add('keyed', { clientSecret: undefined, jwks: { keys: [key] } })).json.hasSecret);
  t.is((await vernal.admin('PATCH /clients/keyed', { jwks: null })).status, 409);
});

for (const [id, end, bringBack] of [
  ['disabled', 'POST /clients/disabled/disable', () => vernal.admin('POST /clients/disabled/enable')],
  ['removed', 'DELETE /clients/removed', () => add('removed')],
]) {
  test(`the JWTs, refresh tokens and codes of a ${id} client stay dead when it is back`, async (t) => {
    const basic = `${id}:secret`;
    await add(id, { autoApprove: true });
    const own = (await vernal.clientToken(basic)).json;
    const users = (await vernal.passwordToken('alice', {}, basic)).json;
    const { code } = replyOf(await (await vernal.signedIn()).open(authorizePath({ client_id: id })));
    await vernal.admin(end);
    t.is(await statusWith(basic), 401);
    await bringBack();
    for (const { access_token } of [own, users]) t.is((await vernal.checkToken(access_token)).status, 400);
    t.is((await vernal.refresh(users.refresh_token, {}, basic)).json.error, 'invalid_grant');
    t.is((await vernal.redeem(code, {}, basic)).json.error, 'invalid_grant');
    t.is((await vernal.checkToken((await vernal.clientToken(basic)).json.access_token)).status, 200);
  });
}

test('a client that the file owns is read-only, and the refusal says so', async (t) => {
  for (const route of [
    'PATCH /clients/app',
    'POST /clients/app/secret',
    'POST /clients/app/disable',
    'DELETE /clients/app',
  ]) {
    const { status, json } = await vernal.admin(route);
    t.deepEqual([status, json.error], [409, 'read_only']);
    t.regex(json.error_description, /configuration file/);
  }
});

test("clients that come from the application's own service are not managed here", async (t) => {
  const ops = client('ops', { scope: ['vernal:admin'] });
  const own = await startVernal(t, { clientDetailsService: { loadClientByClientId: () => ops } });
  const bearer = (await own.clientToken('ops:secret')).json.access_token;
  const { json } = await own.send('/admin/api/clients', { bearer, json: { clientId: 'new' } });
  t.regex(json.error_description, /clientDetailsService/);
});

test('a setting that looks like a slip is stored with a warning', async (t) => {
  const sound = { authorizedGrantTypes: ['password'] };
  t.is((await add('slips', sound)).json.warning, undefined);
  for (const [fields, warning] of [
    [{ profile: 'strict' }, /strict profile refuses the password grant/],
    [{ scope: ['read write'] }, /"read write" is one name/],
    [{ redirectUris: ['example.com/cb'] }, /"example.com\/cb" is not an absolute URI/],
    [{ authorizedGrantTypes: ['client_credential'] }, /"client_credential" is not built in/],
  ]) {
    const { json } = await vernal.admin('PATCH /clients/slips', fields);
    t.like(json, fields);
    t.regex(json.warning, warning);
  }
  t.regex((await add('slip', { scope: ['a b'] })).json.warning, /"a b"/);
});
