import * as security from 'vernal/security';
import { as, callerFilter, chain, statuses, testOnHosts } from '../chain/_hosts.js';

const { corsFilter, csrfFilter, headersFilter, httpsFilter, securityContextFilter } = security;
const trustedProxies = ['127.0.0.1'];

for (const tokenIn of ['session', 'cookie']) {
  testOnHosts(`CSRF in the ${tokenIn}: unsafe methods need this browser's token`, async (t, start) => {
    const login = security.formLoginFilter(new security.ProviderManager([]));
    const filters = [securityContextFilter(), csrfFilter({ tokenIn, ignoring: '/hook' }), login];
    const request = await start({ filters }, (exchange) => void exchange.response.end(exchange.csrfToken()));
    const [first, stranger] = await Promise.all([request('/'), request('/')]);
    const [cookie] = first.headers['set-cookie'][0].split(';');
    const status = async (path, options, headers) =>
      (await request(path, { ...options, headers: { cookie, ...headers } })).status;

    for (const method of ['GET', 'HEAD', 'OPTIONS']) t.is(await status('/', { method }), 200);
    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE']) {
      t.is(await status('/', { method }), 403);
      t.is(await status('/', { method }, { 'x-csrf-token': first.text }), 200);
    }
    const form = { _csrf: first.text };
    t.is(await status('/', { form }), 200);
    t.is(await status('/', { form }, { 'x-csrf-token': 'wrong' }), 403);
    t.is(await status('/', { form: { _csrf: stranger.text } }), 403);
    t.is((await request('/', { form })).status, 403);
    t.is(await status('/login', { form: {} }), 403);
    t.is(await status('/hook', { form: {} }), 200);
  });
}

testOnHosts('any first reply gives scripts a CSRF cookie with which a POST works', async (t, start) => {
  const rules = [['POST /**', 'permitAll']];
  const request = await start({ filters: [csrfFilter({ tokenIn: 'cookie' })], rules });
  const [line] = (await request('/')).headers['set-cookie'];
  t.notRegex(line, /HttpOnly/);
  const [cookie, token] = /^XSRF-TOKEN=([^;]+)/.exec(line);
  t.is((await request('/', { json: {}, headers: { cookie, 'x-xsrf-token': token } })).status, 200);
});

testOnHosts('CORS answers preflights without credentials, and marks 401 and 403', async (t, start) => {
  const origin = 'https://app.example';
  const cors = corsFilter({ matches: '/api/**', origins: [origin], credentials: true });
  const request = await start({ filters: [callerFilter, cors], rules: [['/**', 'denyAll']] });
  const preflight = (method) => ({ method: 'OPTIONS', headers: { 'access-control-request-method': method } });
  for (const [path, options, from, expected] of [
    ['/api/a', preflight('POST'), origin, [204, origin]],
    ['/api/a', preflight('PUT'), origin, [403, origin]],
    ['/api/a', preflight('POST'), 'https://other.example', [403, undefined]],
    ['/page', preflight('POST'), origin, [401, undefined]],
    ['/api/a', {}, origin, [401, origin]],
    ['/api/a', as({}), origin, [403, origin]],
  ]) {
    const { status, headers } = await request(path, {
      ...options,
      headers: { ...options.headers, origin: from },
    });
    t.deepEqual([status, headers['access-control-allow-origin']], expected);
    if (expected[1]) t.like(headers, { vary: 'Origin', 'access-control-allow-credentials': 'true' });
  }
});

testOnHosts('protective headers are set, and HSTS only over HTTPS', async (t, start) => {
  const request = await start({
    chains: [chain({ filters: [headersFilter({ pragma: false })] })],
    trustedProxies,
  });
  const { headers } = await request('/');
  t.regex(headers['content-security-policy'], /default-src 'self'.*frame-ancestors 'none'/);
  t.like(headers, {
    'x-frame-options': 'DENY',
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store',
    'referrer-policy': 'same-origin',
    'strict-transport-security': undefined,
    pragma: undefined,
  });
  const secure = await request('/', { headers: { 'x-forwarded-proto': 'https' } });
  t.is(secure.headers['strict-transport-security'], 'max-age=31536000');
});

testOnHosts('where HTTPS is required, GET is redirected and POST refused', async (t, start) => {
  const chains = [chain({ filters: [httpsFilter({ matches: '/pay/**', port: 8443 })] })];
  const [direct, proxied] = await Promise.all([start({ chains }), start({ chains, trustedProxies })]);
  const forwarded = { headers: { 'x-forwarded-proto': 'https' } };
  t.is((await direct('/pay?a=1', forwarded)).location, 'https://127.0.0.1:8443/pay?a=1');
  const replies = [direct('/pay', { form: {} }), direct('/other'), proxied('/pay', forwarded)];
  t.deepEqual(await statuses(replies), [403, 200, 200]);
});

testOnHosts(
  'address rules read X-Forwarded-For only as far as trusted proxies wrote it',
  async (t, start) => {
    const chains = [
      chain({ rules: [['/**', security.hasIpAddress('192.0.2.7', '10.0.0.0/8', '2001:db8::/32')]] }),
    ];
    const [direct, proxied] = await Promise.all([start({ chains }), start({ chains, trustedProxies })]);
    const from = (address) => ({ headers: { 'x-forwarded-for': address } });
    for (const address of [
      '192.0.2.7',
      '10.9.9.9:80',
      '::ffff:10.0.0.1',
      '[2001:db8::1]:80',
      '10.0.0.1, 127.0.0.1',
    ]) {
      t.deepEqual(
        await statuses([proxied('/', from(address)), direct('/', from(address))]),
        [200, 401],
        address,
      );
    }
    for (const address of ['192.0.2.8', '2001:db9::1', '10.0.0.1, 192.0.2.8', '10.0.0.1, unknown']) {
      t.is((await proxied('/', from(address))).status, 401, address);
    }
  },
);
