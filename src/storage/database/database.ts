import { QueryFailedError, type EntityManager } from 'typeorm';
import { RevisionRow } from '../../../entities/index.js';
import { describeDatabase, isSqlite } from '../../config/database/database-url.js';
import { logged } from '../cache/change-log.js';
import { Revisions, type Topic } from '../cache/revisions.js';
import type { Connection, TransactionOptions, Work } from '../connection/connection.js';
import { classified, DatabaseUnavailableError } from '../connection/database-errors.js';
import { execute } from '../connection/plain-sql.js';
import { ServerConnection } from '../connection/server-connection.js';
import { SharedTransaction } from '../connection/shared-transaction.js';
import { SqliteConnection } from '../connection/sqlite-connection.js';

const MAX_IN_PROGRESS = 4096;

class ConcurrentChangeError extends Error {}

export class Database {
  readonly revisions = new Revisions((sql, parameters) => this.select(sql, parameters));

  /** Runs after each commit that may have revoked tokens, and the caller waits for it. It must not throw. */
  afterRevoking?: () => Promise<void>;

  #inProgress = 0;
  #isClosed = false;
  /** The shared transactions in which tokens may have been revoked. */
  readonly #revoking = new WeakSet<EntityManager>();

  private constructor(private readonly connection: Connection) {}

  /** Opens the database and brings its schema up to date. */
  static async open(url: string): Promise<Database> {
    let connection: Connection | undefined;
    try {
      connection = await (isSqlite(url) ? SqliteConnection : ServerConnection).open(url);
      await connection.migrate();
      return new Database(connection);
    } catch (error) {
      await connection?.close();
      throw new DatabaseUnavailableError(
        `Cannot open the database ${describeDatabase(url)}: ${(error as Error).message}`,
      );
    }
  }

  read<T>(work: Work<T>): Promise<T> {
    return SharedTransaction.current()?.join(work) ?? this.#admit(() => work(this.connection.reader));
  }

  /** Plain SQL with `?` for each parameter. */
  select<Row>(sql: string, parameters: unknown[] = []): Promise<Row[]> {
    return this.read((manager) => execute(manager, sql, parameters));
  }

  /** One transaction, durable by the time it resolves. After a deadlock the work runs again, from its start. */
  write<T>(work: Work<T>, options?: TransactionOptions): Promise<T> {
    return (
      SharedTransaction.current()?.join(work) ?? this.#admit(() => this.connection.transaction(work, options))
    );
  }

  /**
   * Makes one transaction of all that `work` reads and writes, through any store. Other writers wait for it, and
   * it runs again after a deadlock. So it must do nothing but call stores: no hashing, and no other server.
   */
  async atomically<T>(work: () => Promise<T>): Promise<T> {
    if (SharedTransaction.current()) return work();
    const { result, hasRevoked } = await this.#writeAndCatchUp(
      async (manager) => ({
        result: await SharedTransaction.around(manager, work),
        hasRevoked: this.#revoking.delete(manager),
      }),
      { bulk: true },
    );
    if (hasRevoked) await this.afterRevoking?.();
    return result;
  }

  /**
   * A write that outdates what is cached of these topics: all of it, unless the work calls `noteChanged`.
   * Changes to one topic take turns, across processes.
   */
  async change<T>(topics: readonly Topic[], work: Work<T>): Promise<T> {
    // Removing a client or a user revokes all of their tokens, which may be many rows.
    const bulk = topics.includes('tokens');
    const isShared = SharedTransaction.current() !== undefined;
    const mayRevoke = bulk || topics.includes('keys');
    const result = await this.#writeAndCatchUp(
      async (manager) => {
        for (const id of topics.toSorted()) {
          await execute(manager, 'UPDATE vernal_revision SET revision = revision + 1 WHERE id = ?', [id]);
        }
        if (mayRevoke && isShared) this.#revoking.add(manager);
        return logged(manager, topics, () => work(manager));
      },
      { bulk },
    );
    if (mayRevoke && !isShared) await this.afterRevoking?.();
    return result;
  }

  /**
   * For a change that is too slow to work out while others wait. `plan` reads what it needs, and gives the
   * work, if there is any. Should the first of the topics change in between, it is planned again.
   */
  async changeAsPlanned(
    topics: readonly [Topic, ...Topic[]],
    plan: () => Promise<Work<void> | undefined>,
  ): Promise<void> {
    const [id] = topics;
    const { revision: seen } = await this.read((manager) => manager.findOneByOrFail(RevisionRow, { id }));
    this.revisions.forget();
    const work = await plan();
    if (!work) return;
    try {
      await this.change(topics, async (manager) => {
        if (!(await manager.existsBy(RevisionRow, { id, revision: seen + 1 }))) {
          throw new ConcurrentChangeError();
        }
        await work(manager);
      });
    } catch (error) {
      if (!(error instanceof ConcurrentChangeError)) throw error;
      await this.changeAsPlanned(topics, plan);
    }
  }

  /** Work in the background stops when it sees this. */
  get isClosed(): boolean {
    return this.#isClosed;
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.connection.close();
  }

  async #writeAndCatchUp<T>(work: Work<T>, options: TransactionOptions): Promise<T> {
    // A shared transaction catches up once, after its commit.
    if (SharedTransaction.current()) return this.write(work);
    const result = await this.write(work, options).catch((error: unknown) => {
      // A commit whose answer was lost may still have taken effect.
      this.revisions.forget();
      throw error;
    });
    await this.revisions.catchUp();
    return result;
  }

  async #admit<T>(operation: () => Promise<T>): Promise<T> {
    if (this.#inProgress >= MAX_IN_PROGRESS) {
      throw new DatabaseUnavailableError('Too many queries are waiting');
    }
    this.#inProgress += 1;
    try {
      return await operation();
    } catch (error) {
      throw error instanceof QueryFailedError ? classified(error as QueryFailedError) : error;
    } finally {
      this.#inProgress -= 1;
    }
  }
}
