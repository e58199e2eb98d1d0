import test from '#test';
import { passSeconds } from '../../support/clock.js';
import { sql } from '../../support/database.js';
import { refusalOf } from '../../support/refusals.js';
import { client, startVernal } from '../../support/vernal.js';

const UNKNOWN = '400 invalid_token: Token was not recognised';
const FORMATS = ['jwt', 'opaque'];
const lasting = (seconds) => ({ accessTokenValiditySeconds: seconds, refreshTokenValiditySeconds: seconds });

let vernal;
test.before(async () => {
  const clients = FORMATS.flatMap((format) => [
    client(format, { tokens: { format } }),
    ...[60, 0, -1].map((seconds) => client(format + seconds, { tokens: { format }, ...lasting(seconds) })),
  ]);
  vernal = await startVernal(null, { tokens: { format: 'opaque' }, clients: [client('app'), ...clients] });
});
test.after.always(() => vernal.close());

const signIn = async (clientId, node = vernal) =>
  (await node.passwordToken('alice', {}, `${clientId}:secret`)).json;
const refresh = ({ refresh_token }, clientId) => vernal.refresh(refresh_token, {}, `${clientId}:secret`);
const isActive = async ({ access_token }, node = vernal) =>
  (await node.checkToken(access_token)).json.active === true;

test("the server's format holds unless the client has its own", async (t) => {
  t.regex((await signIn('app')).access_token, /^[\w-]{43}$/);
  const { access_token, refresh_token } = await signIn('jwt');
  t.is(access_token.split('.').length, 3);
  t.regex(refresh_token, /^[\w-]{43}$/);
});

for (const format of FORMATS) {
  test(`${format}: a token expires, though it was checked before`, async (t) => {
    const tokens = await signIn(`${format}60`);
    t.is(tokens.expires_in, 60);
    t.true(await isActive(tokens));
    passSeconds(t, 61);
    t.is(refusalOf(await vernal.checkToken(tokens.access_token)), '400 invalid_token: Token has expired');
  });

  for (const seconds of [0, -1]) {
    test(`${format}: a lifetime of ${seconds} never ends`, async (t) => {
      const tokens = await signIn(format + seconds);
      t.false('expires_in' in tokens);
      passSeconds(t, 50 * 365 * 86400);
      t.like((await vernal.checkToken(tokens.access_token)).json, { active: true, exp: undefined });
      t.is((await refresh(tokens, format + seconds)).status, 200);
    });
  }

  test(`${format}: revoking an access token ends it alone`, async (t) => {
    const [phone, laptop] = [await signIn(format), await signIn(format)];
    t.true(await isActive(phone));
    t.true(await vernal.server.revokeToken(phone.access_token));
    t.is(refusalOf(await vernal.checkToken(phone.access_token)), UNKNOWN);
    t.is((await vernal.send('/user', { bearer: phone.access_token })).status, 401);
    t.true(await isActive((await refresh(phone, format)).json));
    t.true(await isActive(laptop));
  });

  test(`${format}: revoking a refresh token ends its access tokens, and no other device's`, async (t) => {
    const [phone, laptop] = [await signIn(format), await signIn(format)];
    const refreshed = (await refresh(phone, format)).json;
    t.true(await isActive(refreshed));
    t.true(await vernal.server.revokeToken(phone.refresh_token));
    t.deepEqual(
      [await isActive(phone), await isActive(refreshed), await isActive(laptop)],
      [false, false, true],
    );
    t.is(refusalOf(await refresh(phone, format)), '400 invalid_grant: Invalid refresh token');
    t.is((await refresh(laptop, format)).status, 200);
  });

  test(`${format}: the first token stays valid while more are issued`, async (t) => {
    const first = await signIn(format);
    for (let round = 0; round < 5; round += 1) {
      const [active] = await Promise.all([isActive(first), signIn(format), refresh(first, format)]);
      t.true(active);
    }
  });

  test(`${format}: 20 parallel sign-ins on two nodes pass on both, and so does a revocation`, async (t) => {
    const second = await vernal.secondNode();
    t.teardown(second.close);
    const nodes = [vernal, second];
    const all = await Promise.all(Array.from({ length: 20 }, (_, index) => signIn(format, nodes[index % 2])));
    t.is(new Set(all.map(({ access_token }) => access_token)).size, 20);
    for (const tokens of all) for (const node of nodes) t.true(await isActive(tokens, node));
    await vernal.server.revokeToken(all[0].access_token);
    passSeconds(t, 1);
    t.false(await isActive(all[0], second));
  });
}

test('revoking what is no token reports so', async (t) => {
  for (const value of ['', 'unknown', 'a.b.c']) t.false(await vernal.server.revokeToken(value));
});

test('a refresh token is no access token', async (t) => {
  t.is(refusalOf(await vernal.checkToken((await signIn('app')).refresh_token)), UNKNOWN);
});

for (const damage of ['{"jti":', 'null', '{}']) {
  test(`rows that hold ${damage} are invalid tokens, and others still work`, async (t) => {
    const [intact, corrupt] = [await signIn('opaque'), await signIn('app')];
    await sql(vernal.database, `UPDATE vernal_access_token SET claims = '${damage}' WHERE client_id = 'app'`);
    await sql(vernal.database, `UPDATE vernal_grant SET details = '${damage}' WHERE client_id = 'app'`);
    t.is(refusalOf(await vernal.checkToken(corrupt.access_token)), UNKNOWN);
    t.is(refusalOf(await refresh(corrupt, 'app')), '400 invalid_grant: Invalid refresh token');
    t.true(await isActive(intact));
  });
}
