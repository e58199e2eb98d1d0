// Usage: npm run bench -- [--seconds 2] [--rounds 3] [--only sqlite,large,postgres]
// docs/performance.md has the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startDatabaseServer } from '../test/support/database-server.js';
import { startReferences } from './references.js';
import { startVernal } from './vernal.js';

const REFERENCES = {
  plainLimit: 'Limit: a small POST',
  signingLimit: 'Limit: with one signature',
  stockJwt: 'Stock oidc-provider: issue a JWT',
  stockOpaque: 'Stock oidc-provider: issue an opaque token',
  hash: 'argon2id alone',
};

/** Each with its title and the reference that it is divided by. */
const SCENARIOS = {
  issueJwt: ['client_credentials, JWT', 'signingLimit'],
  issueOpaque: ['client_credentials, opaque', 'stockOpaque'],
  password: ['password', 'hash'],
  refresh: ['refresh_token', 'signingLimit'],
  codeFlow: ['code flow (two requests)', 'signingLimit'],
  checkUnseenJwt: ['check_token, JWT, first seen', 'plainLimit'],
  checkUnseenOpaque: ['check_token, opaque, first seen', 'plainLimit'],
  checkOpaque: ['check_token, opaque, warm', 'plainLimit'],
  checkJwt: ['check_token, JWT, warm', 'plainLimit'],
  checkDuringLogins: ['check_token during password grants', 'plainLimit'],
};

const WARM_UP_SECONDS = 3;

const text = (fallback) => ({ type: 'string', default: fallback });
const { values } = parseArgs({
  options: { seconds: text('2'), rounds: text('3'), only: text('sqlite,large,postgres') },
});
const [seconds, rounds, wanted] = [Number(values.seconds), Number(values.rounds), values.only.split(',')];

const folder = mkdtempSync(join(tmpdir(), 'vernal-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

async function startSetups() {
  const setups = [];
  async function add(titles, database, tokens) {
    console.error(`Preparing ${titles[0]}`);
    const { servers, firstStartMs, loadsFor } = await startVernal(folder, {
      database,
      tokens,
      nodes: titles.length,
    });
    setups.push(
      ...titles.map((title, index) => ({
        title,
        server: servers[index],
        firstStartMs,
        loads: loadsFor(index + 1),
      })),
    );
  }
  if (wanted.includes('sqlite')) await add(['SQLite, 100,000 tokens'], `sqlite:${folder}/small.db`, 100_000);
  if (wanted.includes('large'))
    await add(['SQLite, 1,000,000 tokens'], `sqlite:${folder}/large.db`, 1_000_000);
  if (wanted.includes('postgres')) {
    const { url } = await startDatabaseServer('postgres', { durable: true });
    await add(['PostgreSQL, one node', 'PostgreSQL, two nodes'], url, 100_000);
  }
  return setups;
}

/** Each scenario runs right after its reference and on each setup in turn, so that noise meets them alike. */
async function measure(references, setups) {
  const samples = new Map();
  for (let round = 0; round <= rounds; round++) {
    console.error(round === 0 ? 'Warming up' : `Round ${round} of ${rounds}`);
    async function sample(run, reference, server) {
      const result = await run(round === 0 ? WARM_UP_SECONDS : seconds);
      if (round > 0)
        samples.set(run, [
          ...(samples.get(run) ?? []),
          { ...result, ratio: result.rate / reference?.rate, memory: server?.memory().now },
        ]);
      return result;
    }
    await sample(references.stockJwt, await sample(references.signingLimit));
    for (const [name, [, limit]] of Object.entries(SCENARIOS)) {
      const reference = await sample(references[limit]);
      for (const { loads, server } of setups) await sample(loads[name], reference, server);
    }
  }
  return samples;
}

function printTable(heading, columns, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log(
    ['', line([heading, ...columns]), line(['---', ...columns.map(() => '--:')]), ...rows.map(line)].join(
      '\n',
    ),
  );
}

function figuresOf(samples) {
  function median(key, digits) {
    const value = samples.map((sample) => sample[key]).sort((a, b) => a - b)[samples.length >> 1];
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
    return Number.isFinite(value) ? value.toLocaleString('en', options) : '';
  }
  return [median('rate', 0), median('ratio', 2), median('p50', 1), median('p99', 1), median('memory', 0)];
}

const references = await startReferences(folder);
const setups = await startSetups();
const samples = await measure(references.loads, setups);

console.log(
  `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}, medians of ${rounds} × ${seconds} s`,
);
const columns = ['Per second', 'Ratio', 'p50, ms', 'p99, ms', 'MB afterwards'];
printTable(
  'Reference',
  columns,
  Object.entries(REFERENCES).map(([name, title]) => [
    title,
    ...figuresOf(samples.get(references.loads[name])),
  ]),
);
for (const { title, loads } of setups)
  printTable(
    title,
    columns,
    Object.entries(SCENARIOS).map(([name, [row]]) => [row, ...figuresOf(samples.get(loads[name]))]),
  );
const processes = [
  ...Object.entries(references.servers).map(([title, server]) => ({ title, server })),
  ...setups,
];
printTable(
  'Process',
  ['Peak memory, MB', 'Ready, ms', 'First start, ms'],
  processes.map(({ title, server, firstStartMs }) => [
    title,
    ...[server.memory().peak, server.readyMs, firstStartMs].map((value) => value?.toFixed(0) ?? ''),
  ]),
);
process.exit();
