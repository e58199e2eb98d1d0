// Usage: node bench/lists.js [USERS] [sqlite|postgres]
// Times the lists of the console and the admin API, and a sweep. Paging and the sweep also run with a tenth of the
// users, which shows how they grow.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { createAuthorizationServer } from 'vernal';
import { startDatabaseServer } from '../test/support/databases/database-server.js';
import { listen, send } from '../test/support/http.js';
import { Visitor } from '../test/support/visitor.js';
import { seed, usernameOf } from './lists/seed.js';
import { timeSweep } from './lists/sweep.js';
import { median } from './support/rounds.js';

const USERS = Number(process.argv[2] ?? 100_000);
const KIND = process.argv[3] ?? 'sqlite';
if (!Number.isInteger(USERS / 10) || USERS < 10 || !['sqlite', 'postgres'].includes(KIND)) {
  throw new Error('Usage: node bench/lists.js [USERS, a multiple of ten] [sqlite|postgres]');
}

const RUNS = 11;
/** The two sizes run in turn this often, so that noise meets them alike. */
const ROUNDS = 5;
const PAGE_SIZE = 200;
const last = usernameOf(USERS);
const ofClient = (id) => [`/clients/show?clientId=${id}`, `/sessions?clientId=${id}`];

/** In the console, and in the API. */
const PATHS = {
  'Users, first page': ['/users', '/users'],
  'Users, last page': Array(2).fill(`/users?after=${usernameOf(USERS - 10)}`),
  'Search with many matches': Array(2).fill('/users?search=user'),
  'Search with one match': Array(2).fill(`/users?search=${last}`),
  'One user': [`/users/show?username=${last}`, `/users/${last}`],
  'Audit log by event': Array(2).fill('/audit?type=consent'),
  'A client with all sessions': ofClient('app'),
  'A client with one session in 1,000': ofClient('rare'),
  'A client whose sessions have ended': ofClient('former'),
  'A client with no users': ofClient('ops'),
  Overview: ['/', '/traffic'],
};

/** Each has one entry for each user. */
const LISTS = {
  "Paging through a client's grants": '/tokens?clientId=app',
  "Paging through a client's own tokens": '/tokens?clientId=app&kind=client',
  "Paging through a client's consents": '/consents?clientId=app',
};

async function succeeded(request) {
  const reply = await request;
  if (reply.status !== 200) throw new Error(`${reply.url} answered ${reply.status}`);
  return reply;
}

async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function medianTime(request) {
  const times = [];
  while (times.length < RUNS) times.push(await timeOf(() => succeeded(request())));
  return Math.round(median(times));
}

async function pageThrough(api, path, expected) {
  let [count, after] = [0, undefined];
  do {
    const { json } = await succeeded(api(`${path}&limit=${PAGE_SIZE}${after ? `&after=${after}` : ''}`));
    count += json.items.length;
    after = json.next;
  } while (after);
  if (count !== expected) throw new Error(`${path} listed ${count} of ${expected} entries`);
}

async function timePages(url, api) {
  const root = new Visitor(url);
  await root.signIn('root');
  const results = {};
  for (const [name, [page, route]] of Object.entries(PATHS)) {
    results[name] = {
      'Console, ms': await medianTime(() => root.request(`/admin${page}`)),
      'API, ms': await medianTime(() => api(route)),
    };
  }
  return results;
}

async function timeLists(database, users, withPages) {
  const { server, url, close } = await listen();
  const vernal = await createAuthorizationServer({
    issuer: url,
    secret: 'a secret for this benchmark only',
    database,
    logger: pino({ level: 'error' }),
    clients: [
      ...['app', 'rare', 'former'].map((clientId) => ({ clientId })),
      { clientId: 'ops', clientSecret: '{noop}secret', scope: ['vernal:admin'] },
    ],
    users: [{ username: 'root', password: '{noop}password', authorities: ['ROLE_VERNAL_ADMIN'] }],
  });
  try {
    server.on('request', vernal.handler);
    await seed(database, users);
    const form = { grant_type: 'client_credentials' };
    const bearer = (await send(`${url}/oauth/token`, { basic: 'ops:secret', form })).json.access_token;
    const api = (route) => send(`${url}/admin/api${route}`, { bearer });

    if (withPages) console.table(await timePages(url, api));
    const times = {};
    for (const [name, path] of Object.entries(LISTS)) {
      // The smaller run comes first. If it were cold, the ratio would look better than it is.
      if (users < USERS) await pageThrough(api, path, users);
      times[name] = await timeOf(() => pageThrough(api, path, users));
    }
    return times;
  } finally {
    await close();
    await vernal.close();
  }
}

async function newDatabase() {
  if (KIND === 'postgres') return startDatabaseServer(KIND, { durable: true });
  const folder = mkdtempSync(join(tmpdir(), 'vernal-bench-'));
  return { url: `sqlite:${join(folder, 'vernal.db')}`, stop: () => rmSync(folder, { recursive: true }) };
}

async function measure(users, { withPages } = {}) {
  const { url, stop } = await newDatabase();
  try {
    const lists = await timeLists(url, users, withPages);
    const { whole, working } = await timeSweep(url);
    return { ...lists, 'A sweep': whole, 'A sweep, without its pauses': working };
  } finally {
    await stop();
  }
}

const rounds = [];
while (rounds.length < ROUNDS) {
  rounds.push([await measure(USERS / 10), await measure(USERS, { withPages: rounds.length === 0 })]);
}
const growth = Object.keys(rounds[0][0]).map((name) => [
  name,
  {
    [`${USERS / 10} users, ms`]: Math.round(median(rounds.map(([small]) => small[name]))),
    [`${USERS} users, ms`]: Math.round(median(rounds.map(([, large]) => large[name]))),
    Ratio: Number(median(rounds.map(([small, large]) => large[name] / small[name])).toFixed(1)),
  },
]);
console.table(Object.fromEntries(growth));
