import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import test from '#test';
import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify, SignJWT, UnsecuredJWT } from 'jose';
import { refusalOf } from '../../support/refusals.js';
import { client, startVernal } from '../../support/vernal.js';

const foreign = generateKeyPairSync('rsa', { modulusLength: 2048 });
const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

let vernal, token, tokenKey;
test.before(async () => {
  vernal = await startVernal(null, {
    clients: [client('app'), client('rich', { resourceIds: ['orders'], authorities: ['ROLE_CLIENT'] })],
  });
  token = (await vernal.passwordToken()).json.access_token;
  tokenKey = (await vernal.send('/oauth/token_key')).json;
});
test.after.always(() => vernal.close());

test("a user's token has Spring's claims, and check_token repeats them", async (t) => {
  const { json } = await vernal.passwordToken('ALICE', {}, 'rich:secret');
  const claims = decodeJwt(json.access_token);
  const { sub, iat, grant_id, ...rest } = claims;
  t.deepEqual(rest, {
    iss: vernal.url,
    aud: ['orders'],
    client_id: 'rich',
    user_name: 'alice',
    scope: ['read', 'write'],
    authorities: ['ROLE_USER'],
    exp: iat + 43200,
    jti: json.jti,
  });
  t.true(Number.isInteger(iat));
  t.is(sub, decodeJwt(token).sub);
  t.truthy(grant_id);
  t.deepEqual((await vernal.checkToken(json.access_token)).json, { active: true, ...claims });
});

test("a client's token has its own authorities, and leaves out what is empty", async (t) => {
  const claimsOf = async (basic) => decodeJwt((await vernal.clientToken(basic)).json.access_token);
  t.like(await claimsOf('rich:secret'), { sub: 'rich', authorities: ['ROLE_CLIENT'] });
  t.is(
    Object.keys(await claimsOf('app:secret'))
      .sort()
      .join(),
    'client_id,exp,iat,iss,jti,scope,sub',
  );
});

test("token_key is in Spring's form, and verifies tokens", async (t) => {
  t.is(tokenKey.alg, 'SHA256withRSA');
  t.regex(tokenKey.value, /^-----BEGIN PUBLIC KEY-----\n[\w+/=]+\n-----END PUBLIC KEY-----$/);
  await t.notThrowsAsync(jwtVerify(token, createPublicKey(tokenKey.value)));
});

test('the JWK set and the header are as JwkTokenStore needs them, with no private part', async (t) => {
  const { text, json } = await vernal.send('/.well-known/jwks.json');
  t.true(text.startsWith('{"keys":['));
  const [{ n, kid }] = json.keys;
  const [, identity] = json.keys;
  t.deepEqual(json.keys, [
    { kty: 'RSA', n, e: 'AQAB', kid, alg: 'RS256', use: 'sig' },
    { kty: 'RSA', n: identity.n, e: 'AQAB', kid: identity.kid, alg: 'RS256', use: 'sig' },
  ]);
  t.regex(kid, /^[\w-]+$/);
  const { protectedHeader } = await jwtVerify(token, createLocalJWKSet(json));
  t.deepEqual(protectedHeader, { alg: 'RS256', typ: 'JWT', kid });
});

const resign = (header, key) =>
  new SignJWT(decodeJwt(token)).setProtectedHeader({ ...decodeProtectedHeader(token), ...header }).sign(key);
const withPart = (index, part) => token.split('.').with(index, part).join('.');

for (const [title, make] of Object.entries({
  'altered claims': () => withPart(1, encode({ ...decodeJwt(token), authorities: ['ROLE_ADMIN'] })),
  'its signature cut off': () => withPart(2, ''),
  'the algorithm none': () => new UnsecuredJWT(decodeJwt(token)).encode(),
  'an HMAC by the public key': () => resign({ alg: 'HS256' }, Buffer.from(tokenKey.value)),
  'another RSA algorithm': () => withPart(0, encode({ ...decodeProtectedHeader(token), alg: 'PS256' })),
  'a foreign key under our kid': () => resign({}, foreign.privateKey),
  'a foreign key in its header': () =>
    resign({ kid: undefined, jwk: foreign.publicKey.export({ format: 'jwk' }) }, foreign.privateKey),
  'a header that is null': () => withPart(0, encode(null)),
  'padding after its signature': () => `${token}==`,
  'a space in its signature': () => `${token.slice(0, -8)} ${token.slice(-8)}`,
  'a spare bit set in its signature': () =>
    token.replace(/.$/, (last) => String.fromCharCode(last.charCodeAt(0) + 1)),
  'a fourth part': () => `${token}.x`,
})) {
  test(`a JWT with ${title} neither passes nor revokes the real one`, async (t) => {
    const bad = await make();
    t.is(refusalOf(await vernal.checkToken(bad)), '400 invalid_token: Cannot convert access token to JSON');
    t.is((await vernal.send('/user', { bearer: bad })).status, 401);
    t.false(await vernal.server.revokeToken(bad));
    t.is((await vernal.checkToken(token)).status, 200);
  });
}
