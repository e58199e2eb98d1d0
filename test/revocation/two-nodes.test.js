// A node learns what another has revoked, and keeps all else that it has cached.
import { setTimeout as pause } from 'node:timers/promises';
import { decodeJwt } from 'jose';
import test from '#test';
import { Storage } from '#src/storage/storage.js';
import { startAdministered } from '../support/admin.js';
import { passSeconds } from '../support/clock.js';
import { sql } from '../support/database.js';
import { queriesDuring } from '../support/databases/queries.js';
import { databaseWithOldKey, springJwts } from '../support/credentials/spring-jwts.js';
import { client } from '../support/vernal.js';

const FORMATS = ['jwt', 'opaque'];
const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';

let first, second, storage;
let count = 0;

test.before(async () => {
  first = await startAdministered(null, {
    database: await databaseWithOldKey(),
    clients: [
      client('opaque', { tokens: { format: 'opaque' } }),
      client('gateway', { authorizedGrantTypes: [EXCHANGE] }),
    ],
  });
  second = await first.secondNode();
  storage = await Storage.open(first.database);
});
test.after.always(() => Promise.all([first.close(), second.close(), storage.database.close()]));

const accessToken = async (reply) => (await reply).json.access_token;
const statusesAt = (node, tokens) =>
  Promise.all(tokens.map(async (token) => (await node.checkToken(token)).status));

async function exchanged(subject_token) {
  const subject_token_type = 'urn:ietf:params:oauth:token-type:access_token';
  return accessToken(
    first.token({ grant_type: EXCHANGE, subject_token, subject_token_type }, 'gateway:secret'),
  );
}

/** A user and a client of their own, and the tokens that the one has at the other. */
async function newHolder(format) {
  const [username, clientId] = [`user${++count}`, `client${count}`];
  await first.admin('POST /users', { username, password: 'password' });
  const details = client(clientId, { clientSecret: undefined, tokens: { format } });
  const basic = `${clientId}:${(await first.admin('POST /clients', details)).json.clientSecret}`;
  const { access_token, refresh_token } = (await first.passwordToken(username, {}, basic)).json;
  return { username, clientId, basic, access: access_token, refresh: refresh_token };
}

/** Resolves once the node checks new JWTs from memory. */
async function loaded(t, node) {
  passSeconds(t, 11);
  for (let attempt = 0; attempt < 100; attempt++) {
    const token = await accessToken(first.clientToken());
    if ((await queriesDuring(() => node.checkToken(token))).length === 0) return;
    await pause(20);
  }
  t.fail('Each new JWT still costs a query');
}

const revoke = (token, basic) => first.send('/oauth/revoke', { basic, form: { token } });

const WAYS = {
  'an access token': ({ access, basic }) => revoke(access, basic),
  'a grant': ({ refresh, basic }) => revoke(refresh, basic),
  'a new password': ({ username }) => first.admin(`POST /users/${username}/password`, {}),
  'a disabled user': ({ username }) => first.admin(`POST /users/${username}/disable`),
  'a removed user': ({ username }) => first.admin(`DELETE /users/${username}`),
  'a consent': ({ username, clientId }) =>
    first.admin(`DELETE /consents?clientId=${clientId}&username=${username}`),
  "a client's consents": ({ clientId }) => first.admin(`DELETE /consents?clientId=${clientId}`),
  "a client's tokens": ({ clientId }) => first.admin(`DELETE /tokens?clientId=${clientId}`),
  'a disabled client': ({ clientId }) => first.admin(`POST /clients/${clientId}/disable`),
  'a removed client': ({ clientId }) => first.admin(`DELETE /clients/${clientId}`),
};

// This comes first, because later tests move the clock, and leave grants that seem to come from the future.
test('a JWT that a node sees for the first time costs no query, whether it is live or revoked', async (t) => {
  async function issue() {
    const [live, ended] = [(await first.passwordToken()).json, (await first.passwordToken()).json];
    const [own, endedOwn] = [await accessToken(first.clientToken()), await accessToken(first.clientToken())];
    const tokens = [live.access_token, own, await exchanged(live.access_token)];
    tokens.push(ended.access_token, endedOwn, await exchanged(ended.access_token));
    await revoke(ended.refresh_token, 'app:secret');
    await revoke(endedOwn, 'app:secret');
    return tokens;
  }
  const beforeItsStart = await issue();
  const node = await first.secondNode();
  t.teardown(node.close);
  await loaded(t, node);
  await node.checkToken(await exchanged(beforeItsStart[0]));

  for (const tokens of [beforeItsStart, await issue()]) {
    passSeconds(t, 1);
    const check = async () => t.deepEqual(await statusesAt(node, tokens), [200, 200, 200, 400, 400, 400]);
    t.deepEqual(await queriesDuring(check), []);
  }
});

test('each kind of revocation reaches both nodes, and costs the checks of other tokens no query', async (t) => {
  const own = await accessToken(first.passwordToken());
  const others = [
    own,
    await exchanged(own),
    await accessToken(first.clientToken()),
    await accessToken(first.clientToken('opaque:secret')),
    await accessToken(first.passwordToken('alice', {}, 'opaque:secret')),
    springJwts({ user_name: 'alice', client_id: 'app' }).access,
  ];
  const allLive = async () => {
    for (const node of [first, second]) {
      t.deepEqual(
        await statusesAt(node, others),
        others.map(() => 200),
      );
    }
  };
  await Promise.all([loaded(t, first), allLive()]);
  await loaded(t, second);
  await storage.users.find('alice');

  for (const [way, end] of Object.entries(WAYS)) {
    for (const format of FORMATS) {
      const holder = await newHolder(format);
      passSeconds(t, 1);
      for (const node of [first, second]) t.deepEqual(await statusesAt(node, [holder.access]), [200], way);
      await end(holder);
      t.deepEqual(await statusesAt(first, [holder.access]), [400], way);
      passSeconds(t, 1);
      t.deepEqual(await statusesAt(second, [holder.access]), [400], way);
      t.deepEqual(await queriesDuring(allLive), [], way);
      t.deepEqual(await queriesDuring(() => storage.users.find('alice')), [], way);
    }
  }
});

test('a JWT whose grant was lost, as in the restore of a backup, is not live', async (t) => {
  const token = await accessToken(first.passwordToken());
  await sql(first.database, `DELETE FROM vernal_grant WHERE id = '${decodeJwt(token).grant_id}'`);
  const node = await first.secondNode();
  t.teardown(node.close);
  await loaded(t, node);
  t.deepEqual(await statusesAt(node, [token]), [400]);
});

test('a running node ends a JWT whose grant was lost, once its user or client is revoked', async (t) => {
  await loaded(t, second);
  for (const [way, end] of Object.entries(WAYS).filter(([way]) => !/a grant|an access token/.test(way))) {
    const holder = await newHolder('jwt');
    const unseen = await accessToken(first.refresh(holder.refresh, {}, holder.basic));
    passSeconds(t, 1);
    t.deepEqual(await statusesAt(second, [holder.access]), [200], way);
    // As after a failover that lost the grant's commit, and no other.
    await sql(first.database, `DELETE FROM vernal_grant WHERE id = '${decodeJwt(unseen).grant_id}'`);
    await end(holder);
    passSeconds(t, 1);
    t.deepEqual(await statusesAt(second, [holder.access, unseen]), [400, 400], way);
  }
});

test('a user who signs in again after a revocation costs no query either', async (t) => {
  await loaded(t, second);
  const { username, basic } = await newHolder('jwt');
  await first.admin(`DELETE /tokens?username=${username}`);
  passSeconds(t, 1);
  t.deepEqual(await statusesAt(second, [await accessToken(first.clientToken(basic))]), [200]);
  const token = await accessToken(first.passwordToken(username, {}, basic));
  const check = async () => t.deepEqual(await statusesAt(second, [token]), [200]);
  t.deepEqual(await queriesDuring(check), []);
});

test('a node of an earlier release logs nothing, and its revocations count all the same', async (t) => {
  await loaded(t, second);
  const [seen, unseen] = [
    await accessToken(first.passwordToken('bob')),
    await accessToken(first.passwordToken('bob')),
  ];
  t.deepEqual(await statusesAt(second, [seen]), [200]);
  await sql(
    first.database,
    `UPDATE vernal_grant SET revoked_at = 1 WHERE user_id = '${decodeJwt(seen).sub}'`,
  );
  await sql(first.database, "UPDATE vernal_revision SET revision = revision + 1 WHERE id = 'tokens'");
  await revoke(await accessToken(first.clientToken()), 'app:secret');
  passSeconds(t, 1);
  t.deepEqual(await statusesAt(second, [seen, unseen]), [400, 400]);
});

test("a cached JWT of Spring's ends with the grant that its refresh JWT is adopted into later", async (t) => {
  const { access, refresh } = springJwts({ user_name: 'alice', client_id: 'app' });
  t.deepEqual(await statusesAt(second, [access]), [200]);
  await storage.tokens.revokeGrant(decodeJwt(await accessToken(first.refresh(refresh))).grant_id);
  passSeconds(t, 1);
  t.deepEqual(await statusesAt(second, [access]), [400]);
});
