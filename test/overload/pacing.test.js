import { once } from 'node:events';
import { connect } from 'node:net';
import test from '#test';
import { startVernal } from '../support/vernal.js';

const FLOOD = 300;

for (const [name, path, status] of [
  ['anonymous visits', '/login', 200],
  ['requests without credentials', '/oauth/check_token', 401],
]) {
  test(`a flood of ${name} is overtaken by one from another address`, async (t) => {
    const vernal = await startVernal(t);
    const flood = connect(new URL(vernal.url).port, '127.0.0.1');
    t.teardown(() => flood.destroy());
    let received = '';
    flood.on('data', (bytes) => (received += bytes));
    const answered = () => received.split(`HTTP/1.1 ${status} `).length - 1;
    flood.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`.repeat(FLOOD));
    await once(flood, 'data');

    t.is((await vernal.send(path, { localAddress: '127.0.0.2' })).status, status);
    t.true(answered() < FLOOD / 4, `${answered()} were answered before it`);
    while (answered() < FLOOD) await once(flood, 'data');
  });
}
