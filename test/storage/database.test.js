import { join } from 'node:path';
import test from '#test';
import { Database } from '#src/storage/database/database.js';
import { startSweeper } from '#src/storage/sweeper.js';
import { RecordRow } from '../../dist/entities/index.js';
import { PROJECT, runCommand } from '../support/command.js';
import { newDatabase } from '../support/database.js';

async function open(t, url) {
  const database = await Database.open(url ?? (await newDatabase()));
  t.teardown(() => database.close());
  return database;
}

const record = (id, expiresAt = 0) => ({ id, payload: {}, consumedAt: null, expiresAt });
const idsIn = async (database) =>
  (await database.select('SELECT id FROM vernal_record ORDER BY id')).map(({ id }) => id);

test('a write that rolls back is never seen, and takes no other write with it', async (t) => {
  const database = await open(t);
  const insert = (id) => database.write((manager) => manager.insert(RecordRow, record(id)));
  const failing = async (manager) => {
    await manager.insert(RecordRow, record('b'));
    t.false((await idsIn(database)).includes('b'));
    throw new Error('changed my mind');
  };
  await Promise.all([
    insert('a'),
    t.throwsAsync(database.write(failing), { message: 'changed my mind' }),
    insert('c'),
  ]);
  t.deepEqual(await idsIn(database), ['a', 'c']);
});

/** Resolves once the expired rows are gone, which is when clients have their turn. */
async function sweepOnce(t, database) {
  // The sweeper's own timers do not keep a process alive.
  const keepAlive = setInterval(() => {}, 1000);
  t.teardown(() => clearInterval(keepAlive));
  let stop;
  await new Promise((resolve, onError) => {
    stop = startSweeper(database, { auditDays: 0, sweepClients: async () => resolve(), onError });
  });
  await stop();
}

test('the sweeper deletes only expired rows, in batches that grow until one is slow', async (t) => {
  const database = await open(t);
  const expired = Array.from({ length: 3100 }, (_, index) => record(`old ${index}`));
  const kept = [record('just expired', Date.now()), record('live', Date.now() + 3_600_000)];
  await database.write((manager) => manager.insert(RecordRow, [...expired, ...kept]));

  let now = performance.now();
  performance.now = () => now;
  t.teardown(() => delete performance.now);
  const batches = [];
  const write = database.write.bind(database);
  database.write = async (work) => {
    const before = (await idsIn(database)).length;
    await write(work);
    batches.push(before - (await idsIn(database)).length);
    if (batches.length === 3) now += 200;
  };
  await sweepOnce(t, database);
  t.deepEqual(batches, [500, 750, 1000, 500, 350]);
  t.deepEqual(await idsIn(database), ['just expired', 'live']);
});

test('a sweep goes from the oldest row on, and spares one whose life is extended meanwhile', async (t) => {
  const database = await open(t);
  // Stored newest first, with equal times on both sides of a batch's end.
  const expired = Array.from({ length: 600 }, (_, index) =>
    record(`old ${index}`, Math.floor((600 - index) / 7)),
  );
  await database.write((manager) => manager.insert(RecordRow, expired));

  const write = database.write.bind(database);
  database.write = async (work) => {
    await write((manager) =>
      manager.update(RecordRow, { id: 'old 599' }, { expiresAt: Date.now() + 60_000 }),
    );
    return write(work);
  };
  await sweepOnce(t, database);
  t.deepEqual(await idsIn(database), ['old 599']);
});

test('the TypeORM command migrates through ormconfig, and Vernal opens the result', async (t) => {
  const url = await newDatabase();
  const { code, stdout } = await runCommand(t, ['-d', join(PROJECT, 'dist/ormconfig.js'), 'migration:run'], {
    main: join(PROJECT, 'node_modules/typeorm/cli.js'),
    env: { VERNAL_DATABASE_URL: url },
  });
  t.is(code, 0);
  t.regex(stdout, /Core\d+ has been executed/);
  t.deepEqual(await idsIn(await open(t, url)), []);
});
