import test from '#test';
import * as security from 'vernal/security';
import { passSeconds } from '../../support/clock.js';
import { send } from '../../support/http.js';
import { editableUsers, instantEncoder, serveFilters } from '../../support/login-app.js';

/** Locks a name after three wrong passwords. The other providers are asked after the local one. */
async function start(t, ...others) {
  const local = security.daoAuthenticationProvider(editableUsers(), instantEncoder);
  const limited = security.limitGuessing(
    new security.ProviderManager([local, ...others]),
    security.memoryFailureStore(),
    security.accountLockout({ maxFailures: 3 }),
  );
  const { url } = await serveFilters(t, [
    security.basicAuthenticationFilter(new security.ProviderManager([limited])),
  ]);
  return async (...attempts) => {
    const statuses = [];
    for (const basic of attempts) statuses.push((await send(url, { basic })).status);
    return statuses;
  };
}

const GUESSES = ['alice:1', 'alice:2', 'alice:3'];

test('a lock holds against the right password, spares others, and lapses', async (t) => {
  const statusesOf = await start(t);
  t.deepEqual(await statusesOf(...GUESSES, 'alice:password', 'bob:password'), [401, 401, 401, 401, 200]);
  passSeconds(t, 61);
  t.deepEqual(await statusesOf('alice:password', 'alice:1', 'alice:password'), [200, 401, 200]);
});

for (const [fault, error, status] of [
  ['is unavailable', new security.RequestRejectedError(503, 'The directory is unavailable'), 503],
  ['is out of reach', new security.AuthenticationError('providerUnavailable'), 401],
  ['fails', new Error('The store is down'), 500],
]) {
  test(`while a later provider ${fault}, guesses at a local password still count`, async (t) => {
    const statusesOf = await start(t, { supports: 'password', authenticate: () => Promise.reject(error) });
    t.deepEqual(await statusesOf(...GUESSES, 'alice:password'), [401, 401, 401, 401]);
    t.deepEqual(await statusesOf('bob:password', 'stranger:password'), [200, status]);
  });
}
