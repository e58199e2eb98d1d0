import assert from 'node:assert/strict';
import { setTimeout as pause } from 'node:timers/promises';
import { acknowledged, mapConcurrently } from '../../support/calls.js';
import { Ledger } from '../ledger.js';
import { MixedLoad } from '../mixed-load.js';
import { startVernal } from '../server.js';

const MINUTES = 10;
const MOST_GROWTH = 1.1;

/** More of a client's own tokens than the cache of checks holds. The load alone would take an hour to fill it. */
const FILLING_TOKENS = 150_000;

/** The first half is for the other caches to fill. */
export async function memory() {
  const server = await startVernal();
  await mapConcurrently(Array(FILLING_TOKENS).fill('jwt'), async (clientId) => {
    acknowledged(await server.check(acknowledged(await server.issue(clientId)).json.access_token));
  });
  const load = await new MixedLoad(server, { pauseMs: 40, scopes: 100 }).signIn();
  const medians = [];
  await load.during(async () => {
    while (medians.length < MINUTES) {
      const samples = [];
      while (samples.length < 60) samples.push(await pause(1000).then(() => server.memory().now));
      medians.push(Math.round(samples.sort((a, b) => a - b)[30]));
      load.ledger = new Ledger();
    }
  });
  const { done, unavailable, cutOff } = load.counts;
  const figures = `${done} errands, MB in each minute: ${medians.join(' ')}`;
  assert.equal(unavailable + cutOff, 0, 'Requests failed');
  assert.ok(medians.at(-1) <= MOST_GROWTH * medians[MINUTES / 2 - 1], `Memory grew: ${figures}`);
  return figures;
}
