import { createSecretKey } from 'node:crypto';
import test from '#test';
import { decodeProtectedHeader, SignJWT } from 'jose';
import { importKey } from '#src/import/keys/import-key.js';
import { loadSecretKeys } from '#src/config/server-secret.js';
import { KeyRing } from '#src/oauth/keys/key-ring.js';
import { Storage } from '#src/storage/storage.js';
import { startAdministered } from '../support/admin.js';
import { passSeconds } from '../support/clock.js';
import { newDatabase } from '../support/database.js';
import { client, SERVER_SECRET } from '../support/vernal.js';

const HOUR = 3600;

async function start(t, options) {
  const vernal = await startAdministered(t, options);
  const token = async (basic) => (await vernal.clientToken(basic)).json.access_token;
  return {
    ...vernal,
    token,
    signer: async () => decodeProtectedHeader(await token()).kid,
    isValid: async (value) => (await vernal.checkToken(value)).status === 200,
    isPublished: async (id) =>
      (await vernal.send('/.well-known/jwks.json')).json.keys.some(({ kid }) => kid === id),
    rotate: async (input) => (await vernal.admin('POST /keys/rotate', input)).json,
    retire: async (id) => (await vernal.admin(`POST /keys/${id}/retire`)).json,
  };
}

test('an old key stays published and valid as long as the longest token, whatever rotations follow', async (t) => {
  const vernal = await start(t, { clients: [client('long', { accessTokenValiditySeconds: 24 * HOUR })] });
  const [old, token] = [await vernal.signer(), await vernal.token('long:secret')];
  const { id, warning } = await vernal.rotate();
  t.regex(warning, /token_key only at start/);
  t.is(await vernal.signer(), id);
  passSeconds(t, 23 * HOUR);
  await vernal.rotate();
  t.deepEqual([await vernal.isValid(token), await vernal.isPublished(old)], [true, true]);
  passSeconds(t, 2 * HOUR);
  t.deepEqual([await vernal.isPublished(old), await vernal.isPublished(id)], [false, true]);
});

test('a key is published before it signs, and token_key follows when it does', async (t) => {
  const vernal = await start(t);
  const tokenKey = async () => (await vernal.send('/oauth/token_key')).json.value;
  const [old, oldPem] = [await vernal.signer(), await tokenKey()];
  const { id, state } = await vernal.rotate({ afterSeconds: HOUR });
  t.deepEqual(
    [state, await vernal.isPublished(id), await vernal.signer(), await tokenKey()],
    ['pending', true, old, oldPem],
  );
  passSeconds(t, HOUR);
  t.is(await vernal.signer(), id);
  t.not(await tokenKey(), oldPem);
});

test('retiring the signing key ends its tokens at once, and refresh tokens live on', async (t) => {
  const vernal = await start(t);
  const [leaked, { json }] = [await vernal.signer(), await vernal.passwordToken()];
  t.true(await vernal.isValid(json.access_token));
  t.is((await vernal.retire(leaked)).state, 'retired');
  t.deepEqual([await vernal.isValid(json.access_token), await vernal.isPublished(leaked)], [false, false]);
  t.true(await vernal.isValid((await vernal.refresh(json.refresh_token)).json.access_token));
  t.notRegex((await vernal.admin('GET /keys')).text, /sealed|eyJ|PRIVATE/);
});

test('the pending key takes over from a signing key that is retired', async (t) => {
  const vernal = await start(t);
  const { id } = await vernal.rotate({ afterSeconds: HOUR });
  await vernal.retire(await vernal.signer());
  t.is(await vernal.signer(), id);
});

test('retiring the pending key calls the rotation off', async (t) => {
  const vernal = await start(t);
  const old = await vernal.signer();
  await vernal.retire((await vernal.rotate({ afterSeconds: HOUR })).id);
  passSeconds(t, 400 * 24 * HOUR);
  t.is(await vernal.signer(), old);
});

test('a key that may have signed tokens without an expiry does not retire by itself', async (t) => {
  const vernal = await start(t, { clients: [client('forever', { accessTokenValiditySeconds: 0 })] });
  const token = await vernal.token('forever:secret');
  await vernal.rotate();
  passSeconds(t, 400 * 24 * HOUR);
  t.true(await vernal.isValid(token));
});

test('the key of ID tokens rotates on its own', async (t) => {
  const vernal = await start(t, { clients: [client('oidc', { scope: ['openid'] })] });
  const access = await vernal.signer();
  const { id, warning } = await vernal.rotate({ purpose: 'identity' });
  const { id_token } = (await vernal.passwordToken('alice', {}, 'oidc:secret')).json;
  t.deepEqual([decodeProtectedHeader(id_token).kid, await vernal.signer(), warning], [id, access, undefined]);
});

test('an imported key outlasts a rotation until it is retired, and never vouches for the admin scope', async (t) => {
  const [database, secret] = [await newDatabase(), createSecretKey('shared with resource servers', 'utf8')];
  const storage = await Storage.open(database);
  const { sealing } = await loadSecretKeys({ secret: SERVER_SECRET, database });
  const { id } = await importKey(await KeyRing.open(storage.keys, sealing), secret);
  await storage.database.close();
  const vernal = await start(t, { database });
  const signed = (claims) =>
    new SignJWT({ client_id: 'ops', user_name: 'root', scope: ['vernal:admin'], ...claims })
      .setProtectedHeader({ alg: 'HS256' })
      .sign(secret);
  const token = await signed({ jti: 'access' });
  t.is((await vernal.send('/admin/api/users', { bearer: token })).status, 403);
  t.is(
    (await vernal.refresh(await signed({ jti: 'refresh', ati: 'access' }), {}, 'ops:secret')).json.error,
    'invalid_scope',
  );

  await vernal.rotate();
  passSeconds(t, 48 * HOUR);
  t.true(await vernal.isValid(token));
  t.regex((await vernal.retire(id)).warning, /until it is restarted/);
  t.false(await vernal.isValid(token));
});
