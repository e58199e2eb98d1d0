// A retry may find nothing left to revoke while the first request still waits for its node to learn of the change.
import test from '#test';
import { Revisions } from '#src/storage/cache/revisions.js';
import { Database } from '#src/storage/database/database.js';
import { stopClock } from '../support/clock.js';
import { client, startVernal } from '../support/vernal.js';

const basic = 'opaque:secret';

const WAYS = {
  revocation: (vernal, token) => vernal.send('/oauth/revoke', { basic, form: { token } }),
  logout: (vernal, bearer) => vernal.send('/token/logout', { method: 'POST', bearer }),
};

/** Resolves once a poll has begun. That gets no answer until some request waits for it, or the test ends. */
function holdNextPoll(t) {
  const [{ select }, { caughtUp }] = [Database.prototype, Revisions.prototype];
  let release;
  const released = new Promise((resolve) => (release = resolve));
  t.teardown(() => {
    release();
    Database.prototype.select = select;
    Revisions.prototype.caughtUp = caughtUp;
  });
  Revisions.prototype.caughtUp = function () {
    setImmediate(release);
    return caughtUp.call(this);
  };
  return new Promise((onPoll) => {
    Database.prototype.select = async function (sql, parameters) {
      if (sql.includes('FROM vernal_revision')) {
        onPoll();
        await released;
      }
      return select.call(this, sql, parameters);
    };
  });
}

for (const [way, end] of Object.entries(WAYS)) {
  test(`a repeated ${way} is answered only once checks refuse the token`, async (t) => {
    const vernal = await startVernal(t, {
      clients: [client('app'), client('opaque', { tokens: { format: 'opaque' } })],
      bearerLogout: { path: '/token/logout' },
    });
    stopClock(t);
    const token = (await vernal.clientToken(basic)).json.access_token;
    t.is((await vernal.checkToken(token)).status, 200);

    const isCommitted = holdNextPoll(t);
    const first = end(vernal, token);
    await isCommitted;
    t.is((await end(vernal, token)).status, 200);
    t.is((await vernal.checkToken(token)).status, 400);
    t.is((await first).status, 200);
  });
}
