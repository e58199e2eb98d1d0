import { exec } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import test from '#test';
import { runCommand, serveCommand } from '../support/command.js';
import { scratchFolder } from '../support/scratch.js';

const cwd = scratchFolder();
const secretsIn = ({ stdout }) =>
  [/password: +(\S+)/, /secret: +(\S+)/].map((label) => label.exec(stdout)[1]);

let vernal;
let password;
let secret;
test.before(async () => {
  vernal = await serveCommand(null, { cwd });
  [password, secret] = secretsIn(vernal.output);
});
test.after.always(() => vernal.stop());

test('it listens on loopback and is healthy', async (t) => {
  t.is(new URL(vernal.url).hostname, '127.0.0.1');
  t.like(await vernal.send('/health'), { status: 200, json: { status: 'UP' } });
});

test('the printed curl command gives a token that checks', async (t) => {
  const [command] = /curl .*/.exec(vernal.output.stdout);
  const { stdout } = await promisify(exec)(command, { env: { PATH: process.env.PATH } });
  const { json } = await vernal.checkToken(JSON.parse(stdout).access_token, `demo:${secret}`);
  t.like(json, { active: true, client_id: 'demo', iss: vernal.url });
});

test('the printed password signs the admin in', async (t) => {
  t.regex((await vernal.visitor().signIn('admin', password)).text, /ROLE_VERNAL_ADMIN/);
});

test('only the owner can read the data folder and its files', (t) => {
  const data = join(cwd, 'data');
  const modeOf = (name) => (statSync(join(data, name)).mode & 0o777).toString(8);
  t.deepEqual(Object.fromEntries(['.', ...readdirSync(data)].map((name) => [name, modeOf(name)])), {
    '.': '700',
    'vernal.db': '600',
    'vernal.db-shm': '600',
    'vernal.db-wal': '600',
    'vernal.db.secret': '600',
  });
});

test('another installation gets other secrets', async (t) => {
  const others = secretsIn((await serveCommand(t)).output);
  t.is(new Set([password, secret, ...others]).size, 4);
});

test('after a kill, the second start prints no secret and honours the last token given', async (t) => {
  const { json } = await vernal.passwordToken('admin', { password }, `demo:${secret}`);
  const { stderr } = await vernal.stop('SIGKILL');
  t.false([password, secret, json.access_token].some((value) => stderr.includes(value)));

  const second = await serveCommand(t, { cwd });
  t.is((await second.refresh(json.refresh_token, {}, `demo:${secret}`)).status, 200);
  t.is((await second.stop()).stdout, `Vernal is listening on ${second.url}\n`);
});

test('a wrong VERNAL_SECRET stops the start, and is not repeated', async (t) => {
  const { code, stderr } = await runCommand(t, ['serve'], {
    cwd,
    env: { VERNAL_SECRET: 'not the original one' },
  });
  t.is(code, 1);
  t.regex(stderr, /vernal: Cannot decrypt the signing key: VERNAL_SECRET/);
  t.notRegex(stderr, /not the original one|\n +at /);
});
