import test from '#test';
import * as security from 'vernal/security';
import { send } from '../../support/http.js';
import { editableUsers, managerOf, serveFilters, serveLoginApp } from '../../support/login-app.js';

const robot = { name: 'robot', authorities: [] };

test('Basic takes UTF-8 and colons in the password, and starts no session', async (t) => {
  const manager = managerOf(editableUsers({ username: 'zoë', password: 'a:密' }));
  const { url } = await serveLoginApp(t, { filters: [security.basicAuthenticationFilter(manager)] });
  t.like(await send(url, { basic: 'zoë:a:密' }), {
    json: { name: 'zoë' },
    headers: { 'set-cookie': undefined },
  });
});

for (const [title, request, challenge] of [
  ['no credentials', {}, 'Basic realm="Shop"'],
  ['a wrong password', { basic: 'alice:wrong' }, 'Basic realm="Shop"'],
  ['no colon', { basic: 'alice' }, 'Basic realm="Shop"'],
  ['bad base64', { headers: { authorization: 'Basic !' } }, 'Basic realm="Shop"'],
  ['XHR, without a password dialog,', { headers: { 'x-requested-with': 'XMLHttpRequest' } }, undefined],
]) {
  test(`Basic answers ${title} with 401`, async (t) => {
    const { url } = await serveFilters(t, [
      security.basicAuthenticationFilter(managerOf(), { realm: 'Shop' }),
    ]);
    t.like(await send(url, request), { status: 401, headers: { 'www-authenticate': challenge } });
  });
}

test('an API key is found by its digest, needs no CSRF token, and a wrong one is 401 even on an open path', async (t) => {
  const findOwner = (keyDigest) => (keyDigest === security.digest('key') ? robot : undefined);
  const { url } = await serveLoginApp(t, {
    filters: [security.apiKeyFilter({ findOwner, header: 'X-Key' })],
  });
  const post = (path, key) => send(url + path, { method: 'POST', headers: { 'x-key': key } });
  t.like(await post('/', 'key'), { json: { name: 'robot' }, headers: { 'set-cookie': undefined } });
  t.is((await post('/admin', 'key')).status, 403);
  for (const key of ['wrong', '', security.digest('key')]) t.is((await post('/public', key)).status, 401);
});

test('a bearer token is read from a parameter only where that is allowed, and two tokens are 400', async (t) => {
  const authenticate = ({ token }) =>
    token === 'good' ? { ...robot, level: 'full', scopes: [] } : undefined;
  const manager = new security.ProviderManager([{ supports: 'bearer', authenticate }]);
  const strict = await serveFilters(t, [security.bearerTokenFilter(manager, { realm: 'api' })]);
  const lenient = await serveFilters(t, [security.bearerTokenFilter(manager, { allowParameter: true })]);
  const challengeOf = async (path, bearer) =>
    (await send(strict.url + path, { bearer })).headers['www-authenticate'];
  t.is(await challengeOf('/?access_token=good'), 'Bearer realm="api"');
  t.regex(await challengeOf('/', 'bad'), /error="invalid_token"/);
  t.regex(await challengeOf('/admin', 'good'), /error="insufficient_scope"/);
  t.is((await send(`${lenient.url}/?access_token=good`)).status, 200);
  t.is((await send(`${lenient.url}/?access_token=good`, { bearer: 'other' })).status, 400);
});

test('a converter of your own feeds a provider of your own', async (t) => {
  const authenticate = ({ code }) => (code === '7' ? { ...robot, level: 'full' } : undefined);
  const filter = security.authenticationFilter(
    new security.ProviderManager([{ supports: 'code', authenticate }]),
    {
      name: 'code',
      position: { after: 'basic' },
      convert: ({ query }) => (query.has('code') ? { type: 'code', code: query.get('code') } : undefined),
      onFailure: security.respond.status(422),
    },
  );
  const { url } = await serveFilters(t, [filter]);
  const replies = await Promise.all(['/?code=7', '/?code=8', '/'].map((path) => send(url + path)));
  t.deepEqual(
    replies.map(({ status }) => status),
    [200, 422, 401],
  );
});
