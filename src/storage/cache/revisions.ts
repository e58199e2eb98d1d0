import { Batcher } from '../connection/batcher.js';
import { SharedTransaction } from '../connection/shared-transaction.js';
import { LOGGED_TOPICS, readChanges, type Query } from './change-log.js';
import { TopicHistory } from './topic-history.js';

/** Nothing is cached of `sessions`, `failures` and `unverified`. They are topics so that their changes take turns. */
export type Topic =
  'clients' | 'users' | 'keys' | 'tokens' | 'access' | 'blocks' | 'sessions' | 'failures' | 'unverified';

/** How long a poll's answer is trusted. A change must reach every process within one second. */
export const TRUSTED_FOR_MS = 500;

const POLL = `SELECT r.id, r.revision,
  (SELECT c.id FROM vernal_change c WHERE c.topic = r.id AND c.revision = r.revision LIMIT 1) AS change_id
  FROM vernal_revision r`;

interface Reading {
  readonly askedAt: number;
  readonly asked: Promise<void>;
  isAnswered: boolean;
}

/**
 * Tells caches when they are stale. The database is asked on demand rather than by a timer, so that while it
 * is down nothing counts as fresh.
 */
export class Revisions {
  #latest?: Reading;
  /** The version of each topic, from the last poll that was answered. */
  #versions = new Map<string, number>();
  #catchingUp = Promise.resolve();

  readonly #histories = new Map<string, TopicHistory>();
  /** One at a time, so that answers are taken in the order in which the database gave them. */
  readonly #polls = new Batcher<void>(() => this.#poll(), Infinity);

  constructor(private readonly query: Query) {}

  /**
   * The topic's version, with no wait while the last answer is fresh. NaN equals nothing, so a topic without a
   * row is never cached.
   */
  of(topic: Topic): Promise<number> | number {
    // A transaction must see its own writes, and nobody else may until it has committed.
    if (SharedTransaction.current()) return NaN;
    const { asked, isAnswered } = (this.#latest = this.#trusted() ?? this.#ask());
    return isAnswered ? this.#versionOf(topic) : asked.then(() => this.#versionOf(topic));
  }

  /** The history as of the last poll, so call `of` first. */
  historyOf(topic: string): TopicHistory {
    let history = this.#histories.get(topic);
    if (!history) {
      const isLogged = LOGGED_TOPICS.some((logged) => logged === topic);
      history = new TopicHistory(
        isLogged ? (from, to) => readChanges(this.query, topic, from, to) : undefined,
      );
      this.#histories.set(topic, history);
    }
    return history;
  }

  /** Drops the last poll's answer, so that the next reader waits for a new one. */
  forget(): void {
    this.#latest = undefined;
  }

  /**
   * Once this resolves, the process sees its own changes. The writer waits for the poll, so that readers need not.
   * It never fails, because the changes have been committed.
   */
  catchUp(): Promise<void> {
    if (this.#trusted()?.isAnswered) this.#catchingUp = this.#polls.add().catch(() => this.forget());
    else this.forget();
    return this.#catchingUp;
  }

  /** Waits for the `catchUp` that is under way, if any. */
  caughtUp(): Promise<void> {
    return this.#catchingUp;
  }

  #trusted(): Reading | undefined {
    const latest = this.#latest;
    return latest && Math.abs(Date.now() - latest.askedAt) <= TRUSTED_FOR_MS ? latest : undefined;
  }

  #versionOf(topic: Topic): number {
    return this.#versions.get(topic) ?? NaN;
  }

  #ask(): Reading {
    const reading: Reading = {
      askedAt: Date.now(),
      asked: this.#polls.add().then(() => void (reading.isAnswered = true)),
      isAnswered: false,
    };
    return reading;
  }

  async #poll(): Promise<void> {
    const rows = await this.query<{ id: string; revision: unknown; change_id: string | null }>(POLL);
    for (const { id, revision, change_id } of rows) {
      await this.historyOf(id).catchUp(Number(revision), change_id ?? undefined);
    }
    this.#versions = new Map(rows.map(({ id }) => [id, this.historyOf(id).version]));
  }
}
