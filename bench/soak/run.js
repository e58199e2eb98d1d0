// Usage: npm run soak -- [--short] [--only NAME,NAME] [--kills COUNT]
// docs/reference/security.md has the method.
import { setTimeout as pause } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { chosen, positive } from '../support/flags.js';
import { killServers } from '../server-process.js';
import { cutOff } from './faults/cut-off.js';
import { databaseRestart } from './faults/database-restart.js';
import { floods } from './faults/floods.js';
import { fullDisk } from './faults/full-disk.js';
import { killOnPostgres, killOnSqlite } from './faults/kill.js';
import { lockedFile } from './faults/locked-file.js';
import { memory } from './faults/memory.js';
import { mirrorOutage } from './faults/mirror-outage.js';
import { slowConnections } from './faults/slow-connections.js';
import { sourceOutage } from './faults/source-outage.js';
import { workers } from './faults/workers.js';

const FAULTS = {
  'kill-sqlite': killOnSqlite,
  'kill-postgres': killOnPostgres,
  'full-disk': fullDisk,
  'locked-file': lockedFile,
  'database-restart': databaseRestart,
  'source-outage': sourceOutage,
  'mirror-outage': mirrorOutage,
  'cut-off': cutOff,
  workers,
  ...floods,
  'slow-connections': slowConnections,
  memory,
};
/** These wait on the clock, and have no short form. */
const LONG = ['slow-connections', 'memory'];
const NOT_IN_SHORT = [...LONG, 'made-up-clients', 'captchas'];

const { short, only, ...flags } = parseArgs({
  options: { short: { type: 'boolean' }, only: { type: 'string' }, kills: { type: 'string' } },
}).values;
const known = Object.keys(FAULTS);
const usual = known.filter((name) => !(short && NOT_IN_SHORT.includes(name)));
const names = chosen('--only', only, known, usual);
const kills = positive('--kills', flags.kills) ?? (short ? 4 : 500);

function minutesFor(name) {
  if (name.startsWith('kill-')) return 2 + Math.floor(kills / 10);
  return short && !LONG.includes(name) ? 2 : 20;
}

async function overdue(minutes) {
  await pause(minutes * 60_000);
  throw new Error(`No result after ${minutes} minutes`);
}

for (const name of names) {
  const limit = overdue(minutesFor(name));
  try {
    console.log(`ok      ${name}: ${await Promise.race([FAULTS[name]({ short, kills }), limit])}`);
  } catch (error) {
    console.log(`FAILED  ${name}: ${error.message}`);
    process.exitCode = 1;
  }
  killServers();
}
process.exit();
