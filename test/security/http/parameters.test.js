import test from '#test';
import express from 'express';
import { csrfFilter, filterChainProxy } from 'vernal/security';
import { chain, serve, testOnHosts } from '../chain/_hosts.js';

const filters = [csrfFilter({ tokenIn: 'cookie' })];
const headers = { cookie: 'XSRF-TOKEN=token' };
const fields = { note: 'é'.repeat(9000), _csrf: 'token' };
const parsers = [express.urlencoded(), express.json()];
const echoParsed = (request, response) => response.json(request.body);

function echoRaw({ request, response }) {
  request.on('data', (chunk) => response.write(chunk)).on('end', () => response.end());
}

for (const order of ['before', 'after']) {
  const start = (t, maxBodyBytes) => {
    const proxy = filterChainProxy({ chains: [chain({ filters })], maxBodyBytes });
    return serve(t, express().use(order === 'before' ? [parsers, proxy] : [proxy, parsers], echoParsed));
  };

  test(`parsers ${order} the chain get the body that held _csrf`, async (t) => {
    const request = await start(t);
    for (const kind of ['form', 'json']) {
      for (const framing of [{}, { 'transfer-encoding': 'chunked' }]) {
        t.deepEqual(
          (await request('/', { [kind]: fields, headers: { ...headers, ...framing } })).json,
          fields,
        );
      }
    }
  });

  test(`maxBodyBytes holds with parsers ${order} the chain`, async (t) => {
    const request = await start(t, 100);
    t.is((await request('/', { form: fields, headers })).status, 413);
  });
}

testOnHosts('a multipart body that held _csrf is still there, byte for byte', async (t, start) => {
  const request = await start({ filters }, echoRaw);
  const body = '--b\r\nContent-Disposition: form-data; name="_csrf"\r\n\r\ntoken\r\n--b--\r\n';
  const multipart = { ...headers, 'content-type': 'multipart/form-data; boundary=b' };
  t.like(await request('/', { body, headers: multipart }), { status: 200, text: body });
});

testOnHosts(
  'a chunked body over the limit is refused, unless the token spares reading it',
  async (t, start) => {
    const request = await start({ chains: [chain({ filters })], maxBodyBytes: 100 }, echoRaw);
    const upload = { form: fields, headers: { ...headers, 'transfer-encoding': 'chunked' } };
    t.is((await request('/', upload)).status, 413);
    t.is((await request('/?_csrf=token', upload)).status, 200);
  },
);

testOnHosts('a request without a body still ends after its parameters were read', async (t, start) => {
  const request = await start({}, async (exchange) => {
    exchange.response.write((await exchange.parameters()).get('a'));
    setImmediate(echoRaw, exchange);
  });
  t.is((await request('/?a=1')).text, '1');
});
