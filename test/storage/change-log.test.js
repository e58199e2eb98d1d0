import { setTimeout as pause } from 'node:timers/promises';
import test from '#test';
import { newTokenId } from '#src/oauth/access-claims.js';
import { NEVER } from '#src/oauth/lifetime.js';
import {
  KEPT_REVISIONS,
  MAX_ENTRIES,
  noteChanged,
  noteEverythingChanged,
} from '#src/storage/cache/change-log.js';
import { Revisions } from '#src/storage/cache/revisions.js';
import { markOf, TopicHistory } from '#src/storage/cache/topic-history.js';
import { Database } from '#src/storage/database/database.js';
import { Storage } from '#src/storage/storage.js';
import { KnownRevocations } from '#src/storage/stores/tokens/known-revocations.js';
import { COPY_LIMITS, RevocationCopy } from '#src/storage/stores/tokens/revocation-copy.js';
import { tokenRevocationId } from '#src/storage/stores/tokens/revocation-ids.js';
import { passSeconds, stopClock } from '../support/clock.js';
import { newDatabase, sql } from '../support/database.js';

let url, writer, reader;

test.before(async () => {
  url = await newDatabase();
  writer = await Storage.open(url);
  reader = await Database.open(url);
});
test.after.always(() => Promise.all([writer.database.close(), reader.close()]));

const change = (note) => writer.database.change(['tokens'], async (manager) => note(manager));
const naming = (...names) =>
  change((manager) =>
    noteChanged(
      manager,
      'tokens',
      names.map((name) => [name]),
    ),
  );
const setRevision = (value) => sql(url, `UPDATE vernal_revision SET revision = ${value} WHERE id = 'tokens'`);
const newestRow =
  "topic = 'tokens' AND revision = (SELECT revision FROM vernal_revision WHERE id = 'tokens')";

function poll() {
  reader.revisions.forget();
  return reader.revisions.of('tokens');
}

/** Which of two names the reader still trusts after the work. */
async function keptAfter(work) {
  const then = await poll();
  await work();
  const now = await poll();
  return ['a', 'b'].filter((name) => reader.revisions.historyOf('tokens').holds([markOf(name)], then, now));
}

test('a change outdates what it names, and nothing else', async (t) => {
  t.deepEqual(await keptAfter(() => naming('a')), ['b']);
  t.deepEqual(await keptAfter(() => naming()), ['a', 'b']);
  t.deepEqual(await keptAfter(() => Promise.all([naming('c'), naming('b'), naming('d')])), ['a']);
  t.deepEqual(await keptAfter(() => writer.database.atomically(() => naming('a').then(() => naming('c')))), [
    'b',
  ]);
});

/** Revisions whose polls are answered by hand. Its first poll has been answered. */
async function withHeldPolls() {
  let onPoll;
  const nextPoll = () => new Promise((resolve) => (onPoll = resolve));
  const revisions = new Revisions(
    () =>
      new Promise((resolve, fail) =>
        onPoll({ answer: (revision) => resolve([{ id: 'keys', revision }]), fail }),
      ),
  );
  const first = revisions.of('keys');
  (await nextPoll()).answer(1);
  return { revisions, nextPoll, before: await first };
}

test('a writer waits until its process has seen the change, and readers do not wait with it', async (t) => {
  stopClock(t);
  const { revisions, nextPoll, before } = await withHeldPolls();
  const caughtUp = revisions.catchUp();
  const held = await Promise.race([nextPoll(), caughtUp]);
  t.is(revisions.of('keys'), before);
  held.answer(2);
  await caughtUp;
  t.is(revisions.of('keys'), before + 1);
});

test('if the poll after a change fails, the answer from before it is not trusted', async (t) => {
  stopClock(t);
  const { revisions, nextPoll } = await withHeldPolls();
  const caughtUp = revisions.catchUp();
  (await nextPoll()).fail(new Error('down'));
  await caughtUp;
  const version = revisions.of('keys');
  t.true(version instanceof Promise);
  (await nextPoll()).fail(new Error('still down'));
  await t.throwsAsync(version, { message: 'still down' });
});

const GAPS = {
  'a change that names nothing': () => change(() => undefined),
  'a change that names too much': () =>
    naming(...Array.from({ length: MAX_ENTRIES + 1 }, (_, index) => `n${index}`)),
  'a change to everything': () =>
    change((manager) => {
      noteEverythingChanged(manager, ['tokens']);
      noteChanged(manager, 'tokens', [['c']]);
    }),
  'changes that overlap in one transaction': () =>
    writer.database.atomically(() =>
      writer.database.change(['tokens'], (manager) =>
        naming('c').then(() => noteChanged(manager, 'tokens', [])),
      ),
    ),
  'a missing row': async () => {
    await setRevision('revision + 1');
    await naming('c');
  },
  'a corrupt row': async () => {
    await naming('c');
    await sql(url, `UPDATE vernal_change SET entries = '[5]' WHERE ${newestRow}`);
  },
  'a restored backup': async () => {
    await sql(url, `DELETE FROM vernal_change WHERE ${newestRow}`);
    await setRevision('revision - 1');
  },
  'a restored backup that has since reached the revision last seen': async () => {
    await GAPS['a restored backup']();
    await naming('c');
  },
  'a restored backup that has since passed the revision last seen': async () => {
    await GAPS['a restored backup']();
    await naming('c');
    await naming('d');
  },
};

for (const [gap, cause] of Object.entries(GAPS)) {
  test(`a reader starts afresh after ${gap}`, async (t) => {
    await naming('c');
    t.deepEqual(await keptAfter(cause), []);
    t.deepEqual(await keptAfter(() => naming('a')), ['b']);
  });
}

test('the log is trimmed, and a reader that has fallen behind it starts afresh', async (t) => {
  await naming('c');
  const kept = await keptAfter(async () => {
    await setRevision(2 * KEPT_REVISIONS - 1);
    await naming('c');
  });
  t.deepEqual(kept, []);
  t.is((await sql(url, "SELECT id FROM vernal_change WHERE topic = 'tokens'")).length, 1);
});

test('what is older than the names that a process remembers is not trusted', async (t) => {
  const entriesOf = (revision) => Array.from({ length: 1000 }, (_, index) => [`${revision} ${index}`]);
  const history = new TopicHistory(async (from, to) =>
    [from, to].map((revision) => ({ id: String(revision), revision, entries: entriesOf(revision) })),
  );
  for (let revision = 0; revision <= 110; revision++) await history.catchUp(revision);
  t.false(history.holds([markOf('1 0')], 0, 110));
  t.false(history.holds([markOf('100 0')], 99, 110));
  t.true(history.holds([markOf('100 0')], 100, 110));
});

const claimsOf = (more) => ({ jti: newTokenId(Date.now()), client_id: 'app', scope: [], ...more });

function grantOf(more) {
  const details = { username: 'alice', scope: [], resourceIds: [] };
  const createdAt = Date.now();
  return {
    id: newTokenId(createdAt),
    clientId: 'app',
    userId: 'alice',
    details,
    createdAt,
    expiresAt: createdAt + 1e6,
    ...more,
  };
}

async function loadedCopy(limits) {
  const copy = new RevocationCopy(reader, { ...COPY_LIMITS, ...limits });
  await copy.load();
  return copy;
}

test('a grant that is stored revoked is known as such everywhere before its tokens are given out', async (t) => {
  const known = new KnownRevocations(reader, t.fail);
  while ((await known.isRevoked(claimsOf())) === undefined) await pause(10);
  passSeconds(t, 1);
  const [live, overtaken] = [grantOf(), grantOf({ userGeneration: 7 })];
  await poll();
  await Promise.all([live, overtaken].map((newGrant) => writer.tokens.save({ newGrant })));
  t.false(await known.isRevoked(claimsOf({ grant_id: live.id })));
  t.true(await known.isRevoked(claimsOf({ grant_id: overtaken.id })));
});

test('a copy has no verdict beyond its bounds', async (t) => {
  const [revoked, grant] = [claimsOf(), grantOf()];
  await writer.tokens.save({ newGrant: grant });
  await writer.tokens.revokeAccessToken('key', revoked);
  await writer.tokensAndSessions.revokeAll({ userId: 'bob', username: 'bob' });
  const ofGrant = claimsOf({ user_name: 'alice', grant_id: grant.id });
  const tokens = [revoked, claimsOf(), ofGrant, { ...ofGrant, exchanged_from: ['other'] }];
  const verdicts = async (limits) => {
    const copy = await loadedCopy(limits);
    return tokens.map((claims) => copy.isRevoked(claims));
  };
  t.deepEqual(await verdicts({}), [true, false, false, false]);
  t.deepEqual(await verdicts({ users: 0 }), [true, false, false, undefined]);
  t.deepEqual(await verdicts({ grants: 0 }), [true, false, undefined, undefined]);
  t.deepEqual(await verdicts({ tokens: 0 }), [undefined, undefined, undefined, undefined]);

  const warning = await new Promise(
    (warn) => void new KnownRevocations(reader, warn, { ...COPY_LIMITS, tokens: 0 }).isRevoked(revoked),
  );
  t.regex(warning, /asks the database.*more than 0/);
});

test('a copy is loaded whole, however many pages it takes', async (t) => {
  const grants = Array.from({ length: 2100 }, () => grantOf({ clientId: 'many' }));
  await Promise.all(grants.map((newGrant) => writer.tokens.save({ newGrant })));
  t.deepEqual(await keptAfter(() => writer.tokensAndSessions.withdrawConsents({ clientId: 'many' })), []);
  const tokens = grants.map(() => claimsOf());
  const rows = tokens.map(({ jti }) => `('${tokenRevocationId(jti)}', ${NEVER}, ${NEVER})`);
  await sql(url, `INSERT INTO vernal_revocation (id, issued_until, expires_at) VALUES ${rows}`);
  const copy = await loadedCopy();
  t.true(
    [...tokens, ...grants.map(({ id }) => claimsOf({ grant_id: id }))].every((claims) =>
      copy.isRevoked(claims),
    ),
  );
});

test('a grant made by a clock that is ahead is not taken for a new one', async (t) => {
  const [lost, ahead] = [60_000, 120_000].map((ms) => grantOf({ id: newTokenId(Date.now() + ms) }));
  await writer.tokens.save({ newGrant: ahead });
  t.is((await loadedCopy()).isRevoked(claimsOf({ grant_id: lost.id })), undefined);
});
