import { dirname, join } from 'node:path';
import test from '#test';
import { loadSettings } from '#src/config/load-settings.js';
import { issuerOf } from '#src/config/settings.js';
import { configFile } from '../support/command.js';

const SECRET = 'hunter2';

test('without a file the defaults hold, and no entries are declared', async (t) => {
  const settings = await loadSettings(undefined, {});
  t.like(settings, { database: 'sqlite:data/vernal.db', clients: undefined, users: undefined });
  t.is(issuerOf(settings), 'http://127.0.0.1:8080');
});

test('a file without clients and users declares that there are none', async (t) => {
  const { clients, users } = await loadSettings(configFile('{}'), {});
  t.deepEqual([clients, users], [[], []]);
});

test('the pages directory is relative to the file', async (t) => {
  const file = configFile('pages: { directory: theme }');
  t.is((await loadSettings(file, {})).pages.directory, join(dirname(file), 'theme'));
});

for (const [variable, key, inFile, inVariable] of [
  ['VERNAL_PORT', 'port', 9000, 0],
  ['VERNAL_HOST', 'host', 'localhost', '::1'],
  ['VERNAL_ISSUER', 'issuer', 'https://a.example', 'https://b.example/uaa'],
  ['VERNAL_DATABASE_URL', 'database', 'sqlite:a.db', 'sqlite:b.db'],
  ['VERNAL_SECRET', 'secret', 'a'.repeat(16), 'b'.repeat(16)],
]) {
  test(`${variable} overrides ${key}, unless it is empty`, async (t) => {
    const file = configFile({ [key]: inFile });
    t.is((await loadSettings(file, { [variable]: String(inVariable) }))[key], inVariable);
    t.is((await loadSettings(file, { [variable]: '' }))[key], inFile);
  });
}

test('a mistake in a variable names the variable and not its value', async (t) => {
  await t.throwsAsync(loadSettings(undefined, { VERNAL_SECRET: SECRET }), {
    message: 'VERNAL_SECRET: expected at least 16 characters',
  });
});

const withClient = (fields) => ({ clients: [{ clientId: 'app', ...fields }] });

for (const [name, content, expected] of [
  ['a misspelt key', { prot: 1 }, 'prot: unknown key; expected one of host, port'],
  [
    'a misspelt key of a client',
    withClient({ secret: SECRET }),
    'clients[0].secret: unknown key; expected one of',
  ],
  ['a missing key', { clients: [{ clientSecret: SECRET }] }, 'clients[0].clientId: expected text'],
  ['a number out of range', { port: 65536 }, 'port: expected a whole number from 0 to 65535'],
  ['an unknown choice', { tokens: { format: SECRET } }, 'tokens.format: expected one of jwt, opaque'],
  ['text for a list', withClient({ scope: SECRET }), 'clients[0].scope: expected a list'],
  ['text for a section', { session: SECRET }, 'session: expected keys with values'],
  [
    'a flag that is neither',
    { users: [{ username: 'a', enabled: 'no' }] },
    'users[0].enabled: expected true or false',
  ],
  ['a short server secret', { secret: SECRET }, 'secret: expected at least 16 characters'],
  ['an unknown database', { database: `oracle://me:${SECRET}@db` }, 'database: expected '],
  [
    'an issuer with a password',
    { issuer: `https://me:${SECRET}@a.example` },
    'issuer: expected an http or https URL',
  ],
  [
    'an origin with a path',
    { cors: { origins: ['https://a.example/'] } },
    'cors.origins[0]: expected "*" or an origin',
  ],
  [
    'an unknown hash',
    withClient({ clientSecret: `{${SECRET}}x` }),
    'clients[0].clientSecret: expected a known {id}',
  ],
  [
    'a damaged hash',
    withClient({ clientSecret: `$2a$10$${SECRET}` }),
    'clients[0].clientSecret: malformed {bcrypt} hash: expected 60',
  ],
  [
    'an empty password',
    { users: [{ username: 'a', password: '' }] },
    'users[0].password: expected a password',
  ],
  [
    'a script as redirect URI',
    withClient({ redirectUris: ['javascript:x'] }),
    'clients[0].redirectUris[0]: expected a URI',
  ],
  [
    'one user in two spellings',
    { users: [{ username: 'Al' }, { username: 'al' }] },
    'users[1].username: expected a value that entry 0',
  ],
  ['one path for two endpoints', { paths: { user: '/health' } }, 'paths.user: expected a path that "health"'],
]) {
  test(`${name} is refused with the file, the key and what was expected`, async (t) => {
    const file = configFile(content);
    const { message } = await t.throwsAsync(loadSettings(file, {}), { name: 'ConfigError' });
    t.true(message.startsWith(`${file}: ${expected}`), message);
    t.false(message.includes(SECRET));
  });
}

test('several mistakes are reported together', async (t) => {
  const { problems } = await t.throwsAsync(
    loadSettings(configFile({ port: -1, log: { level: 'loud' } }), {}),
  );
  t.deepEqual(
    problems.map(({ key }) => key),
    ['port', 'log.level'],
  );
});
