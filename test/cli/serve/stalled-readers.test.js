import { once } from 'node:events';
import { connect } from 'node:net';
import test from '#test';
import { dropStalledReaders } from '#src/cli/serve/stalled-readers.js';
import { listen, send } from '../../support/http.js';

test('a client that never reads is dropped, and one that waits for its answer is not', async (t) => {
  const { server, url, close } = await listen();
  t.teardown(close);
  dropStalledReaders(server, 20);
  const patient = send(url);
  const [, slowAnswer] = await once(server, 'request');

  const deaf = connect(server.address().port, '127.0.0.1').on('error', () => undefined);
  t.teardown(() => deaf.destroy());
  deaf.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n');
  const [{ socket }, largeAnswer] = await once(server, 'request');
  largeAnswer.end(Buffer.alloc(64 * 1024 * 1024));
  await once(socket, 'close');

  slowAnswer.end('late');
  t.is((await patient).text, 'late');
});
