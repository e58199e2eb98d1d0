import assert from 'node:assert/strict';

/** How often a code may still work. Of one whose answer never came, nobody knows. */
const USES_LEFT = { unused: [1], sent: [0, 1], used: [0] };

/** What a server has acknowledged, and so must still know after any fault. */
export class Ledger {
  tokens = [];
  revocations = [];
  refreshes = [];
  consents = [];
  codes = [];
  #verified = {};

  /** Asks the server about each entry, and then forgets it. */
  async verify(server) {
    await this.#each('tokens', async (token) => {
      assert.equal((await server.check(token)).status, 200, 'An access token was lost');
    });
    await this.#each('revocations', async (token) => {
      assert.equal((await server.check(token)).status, 400, 'A revocation was lost');
    });
    await this.#each('refreshes', async ({ clientId, form }) => {
      assert.equal((await server.post('token', clientId, form)).status, 200, 'A refresh token was lost');
    });
    await this.#each('consents', async ({ visitor, path }) => {
      assert.match((await visitor.request(path)).location ?? '', /[?&]code=/, 'A consent was lost');
    });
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

  /** The numbers of entries verified. A kind without any has shown nothing, which is a violation too. */
  summary() {
    const counts = Object.entries(this.#verified);
    for (const [kind, count] of counts) assert.ok(count > 0, `The load made no ${kind}`);
    return counts.map(([kind, count]) => `${count} ${kind}`).join(', ');
  }

  async #each(kind, verify) {
    const entries = this[kind].splice(0);
    this.#verified[kind] = (this.#verified[kind] ?? 0) + entries.length;
    while (entries.length > 0) await Promise.all(entries.splice(0, 16).map(verify));
  }
}
