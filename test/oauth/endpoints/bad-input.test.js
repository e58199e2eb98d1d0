import test from '#test';
import fc from 'fast-check';
import { runs } from '../../properties/_runs.js';
import { client, quickHash, startVernal, user } from '../../support/vernal.js';

const LIMIT = 64 * 1024;
const basic = 'app:secret';
const typed = (type, body) => ({ headers: { 'content-type': type }, body });
const MULTIPART = 'multipart/form-data; boundary=b';

let vernal;
test.before(async () => (vernal = await startVernal(null, { clients: [client('app', { scope: [] })] })));
test.after.always(() => vernal.close());

for (const path of ['/oauth/token', '/oauth/check_token']) {
  for (const [title, status, options, suffix = ''] of [
    ['no body', 400, { method: 'POST' }],
    ['broken JSON', 400, typed('application/json', '{"token":')],
    ['JSON that is no object', 400, typed('application/json', 'null')],
    ['nested JSON', 400, { json: { token: { a: 1 }, grant_type: [[]] } }],
    ['multipart without a boundary', 400, typed('multipart/form-data', 'x')],
    [
      'multipart that breaks off',
      400,
      typed(MULTIPART, '--b\r\nContent-Disposition: form-data; name="token"\r\n\r\nx'),
    ],
    [
      'a file that breaks off',
      400,
      typed(MULTIPART, '--b\r\nContent-Disposition: form-data; name="a"; filename="a"\r\n\r\nx'),
    ],
    ['an unknown content type', 400, typed('text/xml', '<token/>')],
    ['broken escapes', 400, { body: 'token=%&grant_type=%ff%00' }],
    ['too many parameters', 400, { body: 'a&'.repeat(2000) }],
    ['a body at the limit', 400, { body: 'a'.repeat(LIMIT) }],
    ['a body over the limit', 413, { body: 'a'.repeat(LIMIT + 1) }],
    [
      'a chunked body over the limit',
      413,
      { headers: { 'transfer-encoding': 'chunked' }, body: 'a'.repeat(LIMIT + 1) },
    ],
    ['PUT', 405, { method: 'PUT' }],
    ['a path parameter', 400, { method: 'POST' }, ';a=b'],
    ['an encoded NUL in the path', 400, { method: 'POST' }, '%00'],
  ]) {
    test(`${path} answers ${title} with ${status} and an error in JSON, even to a browser`, async (t) => {
      const headers = { accept: 'text/html', ...options.headers };
      const reply = await vernal.send(path + suffix, { basic, ...options, headers });
      t.deepEqual([reply.status, typeof reply.json?.error], [status, 'string']);
    });
  }
}

const part = (headers, value) => `--b\r\nContent-Disposition: form-data${headers}\r\n\r\n${value}\r\n`;

test('a part without a name, or in an unknown charset, is refused and not read as "undefined"', async (t) => {
  for (const headers of ['', '; name="scope"\r\nContent-Type: text/plain; charset=unknown']) {
    const body = `${part('; name="grant_type"', 'client_credentials')}${part(headers, 'read')}--b--\r\n`;
    const { status, json } = await vernal.send('/oauth/token', { basic, ...typed(MULTIPART, body) });
    t.deepEqual([status, json.error_description], [400, 'The request body is not valid multipart/form-data']);
  }
});

test('a "?" at the start of a form belongs to the first name, in either charset', async (t) => {
  for (const charset of ['UTF-8', 'ISO-8859-1']) {
    const form = typed(
      `application/x-www-form-urlencoded; charset=${charset}`,
      '?grant_type=client_credentials',
    );
    t.is(
      (await vernal.send('/oauth/token', { basic, ...form })).json.error_description,
      'Missing grant type',
    );
  }
});

test('no values of the parameters cause a server error', async (t) => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('\0', '\ud800', '__proto__', '..'));
  const names = [
    'scope',
    'username',
    'password',
    'code',
    'code_verifier',
    'redirect_uri',
    'refresh_token',
    'token',
  ];
  const fields = fc.record({
    grant_type: fc.constantFrom('client_credentials', 'authorization_code', 'refresh_token'),
    ...Object.fromEntries(names.map((name) => [name, fc.option(text)])),
  });
  const property = fc.asyncProperty(fields, async (json) => {
    for (const path of ['/oauth/token', '/oauth/check_token']) {
      const reply = await vernal.send(path, { basic, json });
      if (reply.status !== 200 && !(reply.status < 500 && reply.json.error)) return false;
    }
    return true;
  });
  await t.notThrowsAsync(fc.assert(property, runs(100)));
});

test('no secret or token reaches the log, even from the query of a request that fails', async (t) => {
  const secrets = { client_secret: 'client-s3cret', password: 'user-passw0rd' };
  let broken = false;
  const own = await startVernal(t, {
    clients: [client('app', { clientSecret: quickHash(secrets.client_secret) })],
    users: [user('alice', { password: quickHash(secrets.password) })],
    tokenEnhancers: [() => (broken ? Promise.reject(new Error('broken')) : undefined)],
  });
  const post = (query) =>
    own.send(`/oauth/token?${new URLSearchParams({ client_id: 'app', ...secrets, ...query })}`, {
      method: 'POST',
    });
  const { access_token, refresh_token } = (await post({ grant_type: 'password', username: 'alice' })).json;
  t.is((await post({ grant_type: 'password', username: 'nobody' })).status, 400);
  t.is((await own.send(`/user?access_token=${access_token}`)).status, 200);
  t.is((await own.checkToken(access_token, `other:${secrets.client_secret}`)).status, 401);
  broken = true;
  t.is((await post({ grant_type: 'refresh_token', refresh_token })).status, 500);
  const log = JSON.stringify(own.logs);
  t.regex(log, /broken/);
  for (const value of [...Object.values(secrets), access_token, refresh_token]) t.false(log.includes(value));
});
