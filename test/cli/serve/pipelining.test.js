import { once } from 'node:events';
import { connect } from 'node:net';
import test from '#test';
import { Listener } from '#src/cli/serve/listener.js';

test('32 requests may wait behind another, time and again, and a connection with more is dropped', async (t) => {
  const listener = await Listener.open('127.0.0.1', 0);
  t.teardown(() => listener.close());
  let [started, received] = [0, ''];
  listener.serve((_request, response) => {
    started += 1;
    setImmediate(() => response.end('answer'));
  });
  const socket = connect(listener.port, '127.0.0.1').on('data', (bytes) => (received += bytes));
  const pipeline = (count) => socket.write('GET / HTTP/1.1\r\n\r\n'.repeat(count));

  for (const total of [33, 66]) {
    pipeline(33);
    while (received.split('answer').length <= total) await once(socket, 'data');
  }
  pipeline(1000);
  await new Promise((closed) => socket.on('error', () => undefined).on('close', closed));
  t.is(started, 99);
});
