import { readFileSync } from 'node:fs';
import test from '#test';
import { configFile, runCommand, serveCommand } from '../support/command.js';
import { client } from '../support/vernal.js';

test('workers share a port, a key and their metrics, and stop together', async (t) => {
  const config = configFile({ clients: [client('app', { authorities: ['ROLE_VERNAL_METRICS'] })] });
  const vernal = await serveCommand(t, { config, args: ['--workers', '2'] });
  const replies = [];
  for (let count = 0; count < 4; count++) replies.push(await vernal.clientToken());
  // A request's id begins with that of its process.
  t.is(new Set(replies.map(({ headers }) => headers['x-request-id'].split('-')[0])).size, 2);
  await vernal.send('/health');
  for (const { json } of replies) t.true((await vernal.checkToken(json.access_token)).json.active);
  const { text } = await vernal.send('/metrics', { basic: 'app:secret' });
  t.regex(text, /^vernal_tokens_issued_total\{grant_type="client_credentials"\} 4$/m);

  const { code, stdout } = await vernal.stop();
  t.deepEqual([code, stdout], [0, `Vernal is listening on ${vernal.url}\n`]);
  await t.throwsAsync(vernal.send('/health'), { code: 'ECONNREFUSED' });
});

const onLinux = process.platform === 'linux' ? test : test.skip;

onLinux('a connection on its way to a worker that dies is closed, and not left waiting', async (t) => {
  const vernal = await serveCommand(t, { config: configFile({}), args: ['--workers', '2'] });
  const worker = parseInt(readFileSync(`/proc/${vernal.pid}/task/${vernal.pid}/children`, 'utf8'));
  process.kill(worker, 'SIGSTOP');
  const outcome = () =>
    vernal.send('/health').then(
      ({ status }) => status,
      ({ code }) => code,
    );
  const oneForEach = [outcome(), outcome()];
  await Promise.race(oneForEach);
  // Connections are handed out in order, so after this one both have been.
  await outcome();
  process.kill(worker, 'SIGKILL');
  t.deepEqual((await Promise.all(oneForEach)).sort(), [200, 'ECONNRESET']);
});

test('a mistake is told once, and stops the start', async (t) => {
  const { code, stderr } = await runCommand(t, [
    'serve',
    '--workers',
    '2',
    '--config',
    configFile({ prot: 1 }),
  ]);
  t.deepEqual([code, stderr.match(/prot/g).length], [1, 1]);
  t.regex((await runCommand(t, ['serve', '--workers', '0'])).stderr, /--workers: expected a whole number/);
});
