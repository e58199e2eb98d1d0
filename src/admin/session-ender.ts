import { SESSION_ID } from '../oauth/login/login.js';
import type { ActiveSession, Holder, TokensAndSessions } from './stores.js';

const BATCH = 200;

/** Runs a change in one transaction with its audit entry. */
type Audited = (change: () => Promise<void>) => Promise<void>;

const unaudited: Audited = (change) => change();

/** Signs sessions out from outside their browser, with the same effects as a logout. */
export class SessionEnder {
  constructor(
    private readonly tokensAndSessions: TokensAndSessions,
    private readonly logout: { sessionEnded(sid: string): Promise<void> },
  ) {}

  async end(sessions: readonly ActiveSession[], audited = unaudited): Promise<void> {
    await audited(() => this.tokensAndSessions.endSessions(sessions));
    await this.#announce(sessions);
  }

  /** Signs out the session with this `sid`. Its clients are told even if the session has expired. */
  async endBySid(userId: string, sid: string): Promise<void> {
    const named = await this.tokensAndSessions.findSessionsBySid(userId, sid);
    await this.tokensAndSessions.endSessions(named, { keepRemembered: true });
    await this.logout.sessionEnded(sid);
  }

  /** Signs out every session of a user or a client. A user's remember-me cookies are revoked too. */
  async endAll(holder: Holder, audited: Audited): Promise<void> {
    const { userId, clientId } = holder;
    const now = Date.now();
    await this.#endLive(holder, (endBatch) =>
      audited(async () => {
        if (userId !== undefined) {
          await this.tokensAndSessions.forgetBrowsers(userId, { signedToo: clientId === undefined });
        }
        await endBatch();
      }),
    );
    await this.#announceTimedOut(holder, now);
  }

  /** A client may have very many sessions, so they are signed out in batches. The audit entry goes with the first. */
  async #endLive(holder: Holder, audited = unaudited): Promise<void> {
    const { items, next } = await this.tokensAndSessions.listSessions(holder, { limit: BATCH });
    await this.end(items, audited);
    if (next !== undefined) await this.#endLive(holder);
  }

  /** Runs a change that may sign a user out, and tells the clients of each session that was signed out. */
  async announcingEnded<Result>(userId: string, change: () => Promise<Result>): Promise<Result> {
    const list = async () => (await this.tokensAndSessions.listSessions({ userId }, { limit: BATCH })).items;
    const [before, generation] = [await list(), await this.tokensAndSessions.generationOf(userId)];
    try {
      return await change();
    } finally {
      // Also after an error, because a plugin's listener may fail once the change has been committed.
      const changedAt = Date.now();
      const remaining = new Set((await list()).map(({ id }) => id));
      await this.#announce(before.filter(({ id }) => !remaining.has(id)));
      if ((await this.tokensAndSessions.generationOf(userId)) !== generation) {
        await this.#announceTimedOut({ userId }, changedAt);
      }
    }
  }

  /** Clients are not told when a session expires, so they still believe that the user is signed in. */
  async #announceTimedOut(holder: Holder, before: number): Promise<void> {
    let ids;
    while ((ids = await this.tokensAndSessions.listSids(holder, before)).length > 0) {
      await Promise.all(ids.map((id) => this.logout.sessionEnded(id)));
    }
  }

  async #announce(sessions: readonly ActiveSession[]): Promise<void> {
    const ids = sessions
      .map(({ attributes }) => attributes[SESSION_ID])
      .filter((id) => typeof id === 'string');
    await Promise.all(ids.map((id) => this.logout.sessionEnded(id)));
  }
}
