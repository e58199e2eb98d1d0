import assert from 'node:assert/strict';
import { setTimeout as pause } from 'node:timers/promises';
import { mapConcurrently } from '../support/calls.js';
import { until } from './until.js';

/** A revocation reaches every node within this time. */
export const PROMISED_MS = 1000;

/** How often a code may still work. Of one whose answer never came, nobody knows. */
const USES_LEFT = { unused: [1], sent: [0, 1], used: [0] };

/** What a server has acknowledged, and so must still know after any fault. */
export class Ledger {
  tokens = [];
  revocations = [];
  /** Tokens whose revocation was sent and never answered. They may be in either state, but in the same one everywhere. */
  doubts = new Set();
  refreshes = [];
  consents = [];
  codes = [];
  #verified = {};

  /**
   * Asks the server about each entry, and then forgets it. `mirror` is a client of the mirror's Redis. `witness` is
   * another node, which must agree with the server a second after `quietSince`.
   */
  async verify(server, { mirror, witness, quietSince } = {}) {
    const isMirrored = async (token) => (await mirror.exists(`access:${token}`)) === 1;
    const answers = new Map();
    async function statusOf(token, what = 'An active token') {
      const { status } = await server.check(token);
      answers.set(token, status);
      if (mirror && status === 200) {
        assert.ok(await isMirrored(token), `${what} is not in the mirror`);
      }
      if (mirror && status === 400) {
        await until('a revoked token leaves the mirror', async () => !(await isMirrored(token)));
      }
      return status;
    }
    await this.#each('tokens', async (token) => {
      assert.equal(await statusOf(token), 200, 'An access token was lost');
    });
    await this.#each('revocations', async (token) => {
      assert.equal(await statusOf(token), 400, 'A revocation was lost');
    });
    await mapConcurrently([...this.doubts], (token) =>
      statusOf(token, 'A token that outlived an unanswered revocation'),
    );
    this.doubts.clear();
    await this.#each('refreshes', async ({ clientId, form }) => {
      assert.equal((await server.post('token', clientId, form)).status, 200, 'A refresh token was lost');
    });
    await this.#each('consents', async ({ visitor, path }) => {
      assert.match((await visitor.request(path)).location ?? '', /[?&]code=/, 'A consent was lost');
    });
    if (witness) {
      await pause(Math.max(0, quietSince + PROMISED_MS - performance.now()));
      await mapConcurrently([...answers], async ([token, status]) => {
        assert.equal((await witness.check(token)).status, status, 'The nodes disagree about a token');
      });
    }
    // Last, because a second use of a code ends its tokens.
    await this.#each('codes', async ({ clientId, form, state }) => {
      const redeem = async () => (await server.post('token', clientId, form)).status;
      const statuses = [await redeem(), await redeem()];
      const uses = statuses.filter((status) => status !== 400);
      assert.ok(
        USES_LEFT[state].includes(uses.length) && uses.every((status) => status === 200),
        `A code that was ${state} then got ${statuses.join(' and ')}`,
      );
    });
  }

  /** The numbers of entries verified, with another ledger's. A kind without any has shown nothing, which is a violation too. */
  summary(other = new Ledger()) {
    const kinds = Object.keys({ ...this.#verified, ...other.#verified });
    const counts = kinds.map((kind) => [kind, (this.#verified[kind] ?? 0) + (other.#verified[kind] ?? 0)]);
    for (const [kind, count] of counts) assert.ok(count > 0, `The load made no ${kind}`);
    return counts.map(([kind, count]) => `${count} ${kind}`).join(', ');
  }

  async #each(kind, verify) {
    const entries = this[kind].splice(0);
    this.#verified[kind] = (this.#verified[kind] ?? 0) + entries.length;
    await mapConcurrently(entries, verify);
  }
}
