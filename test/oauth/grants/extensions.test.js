import test from '#test';
import { decodeJwt } from 'jose';
import { OAuthError } from 'vernal';
import { refusalOf } from '../../support/refusals.js';
import { client, startVernal, user } from '../../support/vernal.js';

function sms({ parameters }) {
  const code = parameters.get('code');
  if (code === 'late') throw new OAuthError('expired_code', '过期 "late"\r\nX-Added: 1', { status: 401 });
  if (code === 'crash') throw new Error('the gateway is down');
  return code === '1234' ? { username: parameters.get('name') } : undefined;
}

let enhance;
let vernal;
test.before(async () => {
  const settings = {
    authorizedGrantTypes: ['sms', 'refresh_token'],
    additionalInformation: { tenant: 'north' },
  };
  vernal = await startVernal(null, {
    clients: [
      client('app'),
      client('jwt', settings),
      client('opaque', { ...settings, tokens: { format: 'opaque' } }),
    ],
    users: [user('alice'), user('off', { enabled: false })],
    grants: { sms },
    tokenEnhancers: [() => ({ tenant: 'default' }), (context) => enhance?.(context)],
  });
});
test.beforeEach(() => (enhance = undefined));
test.after.always(() => vernal.close());

const bySms = (form, clientId = 'jwt') =>
  vernal.token({ grant_type: 'sms', name: 'alice', code: '1234', ...form }, `${clientId}:secret`);

test("a custom grant gives a user's tokens, which can be refreshed", async (t) => {
  const { refresh_token } = (await bySms({ scope: 'read' })).json;
  const { access_token } = (await vernal.refresh(refresh_token, {}, 'jwt:secret')).json;
  t.like(decodeJwt(access_token), { user_name: 'alice', scope: ['read'], authorities: ['ROLE_USER'] });
});

for (const [title, form, expected, clientId] of [
  ['a wrong code', { code: '0' }, '400 invalid_grant: Bad credentials'],
  ['an unknown user', { name: 'nobody' }, '400 invalid_grant: user not found'],
  ['a disabled user', { name: 'off' }, '400 invalid_grant: User is disabled'],
  ['an unregistered scope', { scope: 'admin' }, '400 invalid_scope: Invalid scope'],
  ['a client that is not registered for it', {}, '401 invalid_client: Unauthorized grant type', 'app'],
  ['without detail when it crashes', { code: 'crash' }, '500 server_error: Internal Server Error'],
]) {
  test(`a custom grant refuses ${title}`, async (t) => {
    t.is(refusalOf(await bySms(form, clientId)), expected);
  });
}

test("a custom grant's error reaches the client, and stays text in the challenge", async (t) => {
  const reply = await bySms({ code: 'late' });
  t.is(refusalOf(reply), '401 expired_code: 过期 "late"\r\nX-Added: 1');
  t.is(reply.headers['x-added'], undefined);
});

for (const format of ['jwt', 'opaque']) {
  test(`an enhancer's fields reach the reply and check_token (${format})`, async (t) => {
    enhance = ({ client, user, grantType }) => ({
      tenant: client.additionalInformation.tenant,
      via: { name: user.username, grantType },
      absent: null,
    });
    const expected = { tenant: 'north', via: { name: 'alice', grantType: 'sms' }, absent: undefined };
    const { json } = await bySms({}, format);
    t.like(json, expected);
    t.like((await vernal.checkToken(json.access_token)).json, expected);
  });
}

for (const name of ['scope', 'user_name', 'access_token', 'active', 'error']) {
  test(`an enhancer that sets ${name} issues nothing, and the log says why`, async (t) => {
    enhance = () => ({ [name]: 'x' });
    t.is((await vernal.clientToken()).status, 500);
    t.is(
      vernal.logs.findLast(({ level }) => level >= 40).err.message,
      `A token enhancer may not set "${name}"`,
    );
  });
}

test('an enhancer that returns its whole context leaks no hash', async (t) => {
  enhance = (context) => ({ context });
  const { json, text } = await vernal.passwordToken();
  t.like(json.context, { client: { clientId: 'app' }, user: { username: 'alice' } });
  t.notRegex(text, /\$2[aby]\$|argon2/);
});
