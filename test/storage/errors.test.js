import test from '#test';
import { Batcher } from '#src/storage/connection/batcher.js';
import { execute } from '#src/storage/connection/plain-sql.js';
import { Database } from '#src/storage/database/database.js';
import { newDatabase, TEST_DATABASE } from '../support/database.js';
import { refuseInserts } from '../support/databases/failing-statements.js';
import { startVernal } from '../support/vernal.js';

let database;
test.before(async () => {
  database = await Database.open(await newDatabase());
});
test.after.always(() => database.close());

const INSERT = "INSERT INTO vernal_record (id, payload, expires_at) VALUES (?, '{}', ?)";
const write = (statement, values = []) => database.write((manager) => execute(manager, statement, values));
const has = async (id) =>
  (await database.select('SELECT id FROM vernal_record WHERE id = ?', [id])).length > 0;

test('a fault in a statement is no outage, and its message names the cause but no value', async (t) => {
  await write(INSERT, ['private', 0]);
  const faults = [
    [INSERT, ['private', 0], /unique|duplicate/i],
    ['SELECT typo FROM vernal_record WHERE id = ?', ['private'], /typo/],
    ['SELECT id FROM vernal_record WHERE WHERE id = ?', ['private'], /syntax/],
    ...(TEST_DATABASE === 'sqlite' ? [] : [[INSERT, ['other', 'private'], /bigint|integer/]]),
  ];
  for (const [statement, values, message] of faults) {
    const error = await t.throwsAsync(write(statement, values), { name: 'StatementError', message });
    t.notRegex(error.stack, /private/);
  }
});

test('a database that takes no writes is an outage', async (t) => {
  const readOnly = {
    sqlite: ['PRAGMA query_only = ON'],
    postgres: ['SET TRANSACTION READ ONLY'],
    mysql: ['COMMIT', 'START TRANSACTION READ ONLY'],
  };
  const insert = database.write(async (manager) => {
    for (const statement of readOnly[TEST_DATABASE]) await manager.query(statement);
    try {
      await execute(manager, INSERT, ['read-only', 0]);
    } finally {
      if (TEST_DATABASE === 'sqlite') await manager.query('PRAGMA query_only = OFF');
    }
  });
  await t.throwsAsync(insert, { name: 'DatabaseUnavailableError', message: /read.?only/i });
});

test('one bad row of a batch fails alone', async (t) => {
  await write(INSERT, ['taken', 0]);
  const batcher = new Batcher((ids) =>
    database.write(async (manager) => {
      for (const id of ids) await execute(manager, INSERT, [id, 0]);
    }),
  );
  const ids = ['a', 'b', 'taken', 'c', 'd'];
  const outcomes = await Promise.allSettled(ids.map((id) => batcher.add(id)));
  t.deepEqual(
    ids.filter((_, index) => outcomes[index].status === 'rejected'),
    ['taken'],
  );
  for (const id of ids) t.true(await has(id));
});

test('a shared transaction is rolled back even if the error of one step was caught', async (t) => {
  const work = async () => {
    await write(INSERT, ['half', 0]);
    t.true(await has('half'));
    await database.write(() => Promise.reject(new Error('a step failed'))).catch(() => {});
  };
  await t.throwsAsync(database.atomically(work), { message: 'a step failed' });
  t.false(await has('half'));
});

test('a statement that fails is answered with 500, and only the log has the cause', async (t) => {
  const vernal = await startVernal(t);
  await refuseInserts(vernal.database, 'vernal_grant');
  const { status, json } = await vernal.passwordToken();
  t.deepEqual([status, json], [500, { error: 'server_error', error_description: 'Internal Server Error' }]);
  const { err } = vernal.logs.find(({ msg }) => msg === 'A request failed');
  t.regex(err.message, /refused by a trigger/);
  t.notRegex(JSON.stringify(err), /alice/);
});
