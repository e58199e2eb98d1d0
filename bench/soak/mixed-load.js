import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { Visitor } from '../../test/support/visitor.js';
import { acknowledged, Unavailable } from '../support/calls.js';
import { REVOCATIONS } from '../support/revocations.js';
import { Ledger } from './ledger.js';
import { USERS } from './server.js';

const BROKEN_CONNECTION = ['ECONNRESET', 'ECONNREFUSED', 'EPIPE'];

const anyOf = (items) => items[Math.floor(Math.random() * items.length)];
const refresh = ({ refresh_token }) => ({ grant_type: 'refresh_token', refresh_token });

/** Eight users who write in every way at once, and note in `ledger` what the server acknowledged. */
export class MixedLoad {
  ledger = new Ledger();
  /** How each errand ended. */
  counts = { done: 0, unavailable: 0, cutOff: 0 };
  #consents = 0;

  /**
   * With `scopes`, the consents go round that many. `revocations` are the kinds to make. A `witness` is another node,
   * which is shown each token before it is revoked. In a `source`, users are added and disabled.
   */
  constructor(server, options = {}) {
    const { pauseMs = 0, scopes = Infinity, witness, source } = options;
    const { revocations = [REVOCATIONS.accessToken] } = options;
    Object.assign(this, { server, pauseMs, scopes, revocations, witness, source });
    this.visitors = USERS.map(() => new Visitor(server.url));
  }

  async signIn() {
    await Promise.all(this.visitors.map((visitor, index) => visitor.signIn(USERS[index])));
    return this;
  }

  /** Keeps the load up while `meanwhile` runs. Any answer but a success or 503 is a violation. */
  async during(meanwhile) {
    let isRunning = true;
    const errands = [this.#issue, this.#revoke, this.#authorize, ...(this.source ? [this.#disable] : [])];
    const work = async (visitor) => {
      while (isRunning) {
        await this.#attempt(() => anyOf(errands).call(this, anyOf(['jwt', 'opaque']), visitor));
      }
    };
    const running = [meanwhile(), ...this.visitors.map(work)].map((part) =>
      part.finally(() => (isRunning = false)),
    );
    return (await Promise.all(running))[0];
  }

  async #attempt(errand) {
    try {
      await errand();
      this.counts.done += 1;
      await pause(this.pauseMs);
    } catch (error) {
      if (error instanceof Unavailable) this.counts.unavailable += 1;
      else if (BROKEN_CONNECTION.includes(error.code)) this.counts.cutOff += 1;
      else throw error;
      await pause(20);
    }
  }

  async #issue(clientId) {
    const token = acknowledged(await this.server.issue(clientId)).json.access_token;
    this.ledger.tokens.push(token);
    acknowledged(await this.server.check(token));
  }

  async #revoke(clientId) {
    const { token, revoke } = await anyOf(this.revocations)(this.server, clientId);
    await this.#end(token, async () => acknowledged(await revoke(this.server)));
  }

  /** The refused refresh shows that Vernal has noticed. The token must then stay revoked when its user returns. */
  async #disable(clientId) {
    const { server, source } = this;
    const username = randomUUID();
    await source.add(username);
    const tokens = acknowledged(await server.logIn(clientId, username)).json;
    await this.#end(tokens.access_token, async () => {
      await source.setEnabled(username, false);
      try {
        acknowledged(await server.post('token', clientId, refresh(tokens)), [400, 401]);
      } finally {
        // Also after a kill. Otherwise any node might notice at any later time, even while the ledger is verified.
        await source.setEnabled(username, true);
      }
    });
  }

  async #end(token, revoke) {
    const { ledger, witness } = this;
    if (witness) assert.equal((await witness.check(token)).status, 200, 'Another node refused a new token');
    ledger.doubts.add(token);
    await revoke();
    ledger.doubts.delete(token);
    ledger.revocations.push(token);
  }

  async #authorize(clientId, visitor) {
    const { ledger, server } = this;
    const scope = `scope${this.#consents++ % this.scopes}`;
    const path = `/oauth/authorize?response_type=code&client_id=${clientId}&scope=${scope}`;
    const page = await visitor.open(path);
    const answer = page.status === 200 ? await visitor.submit(page, { [`scope.${scope}`]: 'true' }) : page;
    const { leftFor } = acknowledged(answer, [303]);
    assert.ok(leftFor.searchParams.has('code'), `A consent led to ${leftFor}`);
    ledger.consents.push({ visitor, path });

    const form = { grant_type: 'authorization_code', code: leftFor.searchParams.get('code') };
    const code = { clientId, form, state: 'unused' };
    ledger.codes.push(code);
    if (Math.random() < 0.2) return;
    code.state = 'sent';
    const first = acknowledged(await server.post('token', clientId, form)).json;
    code.state = 'used';
    ledger.tokens.push(first.access_token);

    const second = acknowledged(await server.post('token', clientId, refresh(first))).json;
    assert.notEqual(second.refresh_token, first.refresh_token, 'A refresh token was not rotated');
    ledger.tokens.push(second.access_token);
    ledger.refreshes.push({ clientId, form: refresh(second) });
  }
}
