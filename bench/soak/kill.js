import { setTimeout as pause } from 'node:timers/promises';
import { startDatabaseServer } from '../../test/support/database-server.js';
import { MixedLoad } from './mixed-load.js';
import { startVernal } from './server.js';
import { until } from './until.js';

export async function kill({ folder, short }, settings) {
  const kills = short ? 2 : 50;
  const server = await startVernal(folder, settings);
  const load = await new MixedLoad(server).signIn();
  for (let round = 0; round < kills; round++) {
    await load.during(async () => {
      await until('the load is under way', () => load.ledger.refreshes.length >= 3);
      await pause(Math.random() * 300);
      await server.stop('SIGKILL');
    });
    await server.startAgain();
    await load.ledger.verify(server);
  }
  return `${kills} kills; kept ${load.ledger.summary()}`;
}

export async function killOnPostgres(options) {
  const { url, stop } = await startDatabaseServer('postgres', { durable: true });
  return kill(options, { database: url }).finally(stop);
}
