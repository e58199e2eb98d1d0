import test from '#test';
import { SqlTokensAndSessions } from '#src/storage/admin/sql-tokens-and-sessions.js';
import { Database } from '#src/storage/database/database.js';
import { BulkSql } from '#src/storage/database/bulk-sql.js';
import { SqlApprovalStore } from '#src/storage/stores/tokens/sql-approval-store.js';
import { digest } from 'vernal/security';
import { newDatabase, TEST_DATABASE } from '../support/database.js';

/** Above the counts at which a client's own tokens and its sessions are found in another way. */
const COUNT = 2200;
const numbers = Array.from({ length: COUNT }, (_, number) => number);
const later = Date.now() + 3600_000;
const isLive = (number) => number % 50 > 1;
const isRare = (number) => number % 101 < 3;
const idOf = (number) => digest(String(number));

const session = (number) => ({
  id: idOf(number),
  user_id: `user${number}`,
  sid: `sid${number}`,
  authentication: '{"name":"someone"}',
  attributes: '{}',
  created_at: 1,
  last_used_at: 1,
  ended_at: number % 50 === 0 ? 1 : null,
  expires_at: number % 50 === 1 ? 1 : later,
});
const grant = (client_id, sidOf) => (number) => ({
  id: `${client_id}${number}`,
  client_id,
  user_id: `user${number}`,
  session_id: sidOf(number),
  details: '{}',
  created_at: 1,
  expires_at: later,
});
const token = (client_id) => (number) => ({
  id: digest(`${client_id}${number}`),
  client_id,
  grant_id: number % 50 === 0 ? `all${number}` : null,
  claims: '{"iat":1}',
  expires_at: number % 50 === 1 ? 1 : later,
});

let database;
let tokensAndSessions;
test.before(async () => {
  database = await Database.open(await newDatabase());
  tokensAndSessions = new SqlTokensAndSessions(database);
  const tables = {
    vernal_session: numbers.map(session),
    vernal_grant: [
      ...numbers.map(grant('all', (number) => `sid${number}`)),
      ...numbers.filter(isRare).map(grant('rare', (number) => `sid${number}`)),
      ...numbers.map(grant('former', (number) => `gone${number}`)),
      // Its oldest grant alone is from another session.
      ...numbers.map(grant('repeating', (number) => (number === 0 ? 'sid2' : 'sid3'))),
    ],
    vernal_access_token: [...numbers.map(token('all')), ...numbers.filter(isRare).map(token('rare'))],
  };
  await database.write(async (manager) => {
    for (const [table, rows] of Object.entries(tables)) {
      while (rows.length > 0) await new BulkSql(manager).insert(table, rows.splice(0, 500));
    }
  });
});
test.after.always(() => database.close());

async function idsOfAllPages(list, limit) {
  const ids = [];
  let after;
  do {
    const page = await list({ limit, after });
    ids.push(...page.items.map(({ id }) => id));
    // A cursor is the last id, as it has been since the first release.
    after = page.next && ids.at(-1);
  } while (after);
  return ids;
}

for (const [clientId, expected, limit] of [
  ['all', numbers.filter(isLive), 500],
  ['rare', numbers.filter(isRare).filter(isLive), 20],
  ['former', [], 20],
  ['repeating', [2, 3], 1],
]) {
  test(`the pages of the client "${clientId}" have each of its live sessions once, in order`, async (t) => {
    const ids = await idsOfAllPages((page) => tokensAndSessions.listSessions({ clientId }, page), limit);
    t.deepEqual(ids, expected.map(idOf).sort());
  });
}

test("a user's sessions with a client are only those in which it was authorized", async (t) => {
  const count = async (userId) =>
    (await tokensAndSessions.listSessions({ userId, clientId: 'rare' }, { limit: 9 })).items.length;
  t.deepEqual([await count('user2'), await count('user3')], [1, 0]);
});

for (const [clientId, owned, limit] of [
  ['all', numbers, 500],
  ['rare', numbers.filter(isRare), 20],
]) {
  test(`the pages of the client "${clientId}" have each of its own live tokens once, in order`, async (t) => {
    const ids = await idsOfAllPages((page) => tokensAndSessions.listClientTokens(clientId, page), limit);
    t.deepEqual(
      ids,
      owned
        .filter(isLive)
        .map((number) => token(clientId)(number).id)
        .sort(),
    );
  });
}

/** How SQLite answers the queries that `work` makes. It keeps no statistics, so the number of rows plays no part. */
async function planOf(work) {
  const { logger } = await database.read(async (manager) => manager.connection);
  const queries = [];
  logger.logQuery = (sql, parameters) => queries.push([`EXPLAIN QUERY PLAN ${sql}`, parameters]);
  await work();
  delete logger.logQuery;
  const steps = await Promise.all(queries.map(([sql, parameters]) => database.select(sql, parameters)));
  return steps
    .flat()
    .map(({ detail }) => detail)
    .join('\n');
}

const sqliteTest = TEST_DATABASE === 'sqlite' ? test : test.skip;
const PAGES = [{ limit: 50 }, { limit: 50, after: 'b' }];

sqliteTest("a page of a client's grants, consents or many tokens sorts nothing", async (t) => {
  for (const page of PAGES) {
    const plan = await planOf(async () => {
      await tokensAndSessions.listGrants({ clientId: 'all' }, page);
      await tokensAndSessions.listConsents({ clientId: 'all' }, page);
      await tokensAndSessions.listClientTokens('all', page);
    });
    t.regex(plan, /vernal_grant_client_id_id[^]*vernal_approval_client_id_id/);
    t.notRegex(plan, /TEMP B-TREE/);
  }
});

sqliteTest("a user's grants and consents are not looked for among all of the client's", async (t) => {
  const holder = { userId: 'user2', clientId: 'all' };
  const plan = await planOf(async () => {
    await tokensAndSessions.listGrants(holder, PAGES[1]);
    await tokensAndSessions.listConsents(holder, PAGES[1]);
    await tokensAndSessions.listSessions(holder, PAGES[1]);
    await tokensAndSessions.listSids(holder, later);
    await new SqlApprovalStore(database).approvedScopes(holder.userId, holder.clientId);
  });
  t.regex(plan, /vernal_grant_user_id[^]*vernal_approval_user_id[^]*vernal_session_user_id/);
  t.notRegex(plan, /\(client_id=/);
});

sqliteTest('a client with few sessions or tokens reads no others', async (t) => {
  for (const page of PAGES) {
    const plan = await planOf(async () => {
      for (const clientId of ['rare', 'repeating']) await tokensAndSessions.listSessions({ clientId }, page);
      await tokensAndSessions.listClientTokens('rare', page);
    });
    for (const step of plan.match(/^(SCAN|SEARCH) .*/gm)) t.regex(step, /\((sid|client_id)=\?/);
  }
});

sqliteTest('a client with many sessions stops reading them when its page is full', async (t) => {
  for (const page of PAGES) {
    const plan = await planOf(() => tokensAndSessions.listSessions({ clientId: 'all' }, page));
    t.regex(plan, /vernal_grant_session_id/);
    t.notRegex(plan, /TEMP B-TREE/);
  }
});
