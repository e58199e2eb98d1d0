import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from '#test';
import { scratchFolder } from '../support/scratch.js';
import { authorizePath, client, replyOf, SERVER_SECRET, startVernal, user } from '../support/vernal.js';

const consentRequest = authorizePath({ client_id: 'app', scope: 'read' });
const approve = async (browser) =>
  replyOf(await browser.submit(await browser.open(consentRequest), { 'scope.read': 'true' }));

for (const format of ['jwt', 'opaque']) {
  test(`${format} tokens, revocations, keys, codes, consents and logins survive a restart`, async (t) => {
    const first = await startVernal(t, { tokens: { format } });
    const browser = await first.signedIn('alice');
    const { code } = await approve(browser);
    const tokens = (await first.passwordToken()).json;
    const revoked = (await first.clientToken()).json.access_token;
    await first.server.revokeToken(revoked);
    const key = (await first.send('/oauth/token_key')).json;

    const second = await first.restart();
    browser.base = second.url;
    t.true((await second.checkToken(tokens.access_token)).json.active);
    t.is((await second.checkToken(revoked)).json.error, 'invalid_token');
    t.is((await second.refresh(tokens.refresh_token)).status, 200);
    t.deepEqual((await second.send('/oauth/token_key')).json, key);
    t.is((await second.redeem(code, {}, 'app:secret')).status, 200);
    t.truthy(replyOf(await browser.open(consentRequest)).code);
  });
}

test('the SQLite files hold no token, code, session id, secret or private key in clear', async (t) => {
  const folder = scratchFolder();
  const [clientSecret, password] = ['the secret of the client', 'the password of alice'];
  const vernal = await startVernal(t, {
    database: `sqlite:${join(folder, 'vernal.db')}`,
    tokens: { format: 'opaque' },
    clients: [client('app', { clientSecret })],
    users: [user('alice', { password: `{noop}${password}` })],
  });
  const basic = `app:${clientSecret}`;
  const browser = vernal.visitor();
  await browser.signIn('alice', password);
  const { code } = await approve(browser);
  const byCode = (await vernal.redeem(code, {}, basic)).json;
  const byPassword = (await vernal.passwordToken('alice', { password }, basic)).json;
  const refreshed = (await vernal.refresh(byCode.refresh_token, {}, basic)).json;
  const tokens = [byCode, byPassword, refreshed].flatMap((reply) => [
    reply.access_token,
    reply.refresh_token,
  ]);
  // A private key in clear, as a JWK, would show its modulus too.
  const [{ n: modulus }] = (await vernal.send('/.well-known/jwks.json')).json.keys;

  const stored = Buffer.concat(readdirSync(folder).map((name) => readFileSync(join(folder, name))));
  t.true(stored.includes('alice'));
  const hidden = [
    clientSecret,
    password,
    SERVER_SECRET,
    code,
    ...tokens,
    ...browser.cookies.values(),
    modulus,
    'PRIVATE KEY',
  ];
  t.deepEqual(
    hidden.filter((value) => stored.includes(value)),
    [],
  );
});
