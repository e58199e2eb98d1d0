import test from '#test';
import { describeDatabase, serverOf } from '#src/config/database-url.js';
import { loadSettings } from '#src/config/load-settings.js';

for (const [url, expected] of [
  [
    'postgres://me:p%40%2F%25@db/auth',
    { kind: 'postgres', port: 5432, password: 'p@/%', sslmode: 'disable' },
  ],
  ['postgresql://me@[::1]:6432/my%20db', { kind: 'postgres', host: '::1', port: 6432, database: 'my db' }],
  ['mariadb://me:pw@db/auth?sslmode=require', { kind: 'mysql', port: 3306, sslmode: 'require' }],
  [
    'mysql://me:pw@db/auth?sslrootcert=/ca.pem',
    { sslmode: 'verify-full', tlsFiles: { sslrootcert: '/ca.pem' } },
  ],
]) {
  test(`${url} is understood`, (t) => t.like(serverOf(url), expected));
}

for (const [url, message] of [
  ['jdbc:mysql://db/auth?password=hunter2', /starts with postgres:\/\/ or mysql:\/\//],
  ['sqlite::memory:', /naming a file/],
  ['postgres://me:hunter2@db', /HOST:PORT\/DATABASE/],
  ['postgres://me:12/hunter2@db', /percent-encoded/],
  ['postgres://me:hunter2#@db/auth', /percent-encoded/],
  ['postgres://me:hunter2%@db/auth', /percent-encoded/],
  ['mysql://me:hunter2@db/auth?useSSL=true', /no options other than sslmode/],
  ['mysql://me:hunter2@db/auth?sslmode=prefer', /sslmode to be one of/],
  ['mysql://me:hunter2@db/auth?sslmode=verify-ca', /expected sslrootcert/],
  ['mysql://me:hunter2@db/auth?sslcert=/me.pem', /sslcert and sslkey together/],
  ['mysql://me:hunter2@db/auth?sslmode=disable&sslrootcert=/ca.pem', /no TLS files/],
]) {
  test(`${url} is refused with the cause, and without the password`, async (t) => {
    const error = await t.throwsAsync(loadSettings(undefined, { VERNAL_DATABASE_URL: url }), { message });
    t.notRegex(error.message + describeDatabase(url), /hunter2/);
  });
}
