import type { Socket } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { MigrationExecutor, QueryFailedError, type EntityManager } from 'typeorm';
import { serverOf } from '../../config/database/database-url.js';
import { withTimeLimit } from '../../security/time-limit.js';
import { dataSourceOptions } from '../drivers/data-source.js';
import { DIALECTS, type Dialect } from '../drivers/dialects.js';
import { CONNECT_MS } from '../drivers/server-pool.js';
import {
  ANSWER_MS,
  explained,
  WatchedDataSource,
  type WatchedRunner,
} from '../drivers/watched-data-source.js';
import type { Connection, TransactionOptions, Work } from './connection.js';

const BULK_MS = 5 * 60_000;
const MIGRATION_MS = 24 * 3600_000;
const CLOSE_MS = 1000;
const ATTEMPTS = 5;

/** A pool of connections to PostgreSQL or MySQL. */
export class ServerConnection implements Connection {
  readonly #sockets = new Set<Socket>();
  readonly #dialect: Dialect;
  readonly #source: WatchedDataSource;

  private constructor(url: string) {
    this.#dialect = DIALECTS[serverOf(url).kind];
    const options = dataSourceOptions(url, {
      onSocket: (socket) => this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket))),
    });
    this.#source = new WatchedDataSource(options, this.#dialect);
  }

  static async open(url: string): Promise<ServerConnection> {
    const connection = new ServerConnection(url);
    const { addresses, connectMs = CONNECT_MS } = serverOf(url);
    try {
      await withTimeLimit(addresses.length * connectMs + ANSWER_MS, connection.#source.initialize());
      return connection;
    } catch (error) {
      await connection.close();
      throw explained(error);
    }
  }

  get reader(): EntityManager {
    return this.#source.manager;
  }

  async transaction<T>(work: Work<T>, { bulk }: TransactionOptions = {}): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#transact(bulk ? BULK_MS : ANSWER_MS, (runner) => work(runner.manager));
      } catch (error) {
        if (attempt === ATTEMPTS || !this.#isDeadlock(error)) throw error;
        await pause(Math.random() * 20 * attempt);
      }
    }
  }

  /** PostgreSQL migrates in one transaction. MySQL commits each table, so a migration must bear a second run. */
  migrate(): Promise<void> {
    const work = async (runner: WatchedRunner): Promise<void> => {
      let rows: { locked: unknown }[] = [];
      for (const statement of this.#dialect.lockForMigration) {
        rows = await runner.manager.query<typeof rows>(statement);
      }
      if (Number(rows[0]?.locked) !== 1) throw new Error('another process is still migrating it');
      if (this.#source.options.type === 'postgres' && !(await runner.getCurrentSchema())) {
        throw new Error('its schema does not exist, or is closed to this user. Create it with CREATE SCHEMA');
      }
      const executor = new MigrationExecutor(this.#source, runner);
      executor.transaction = 'none';
      await executor.executePendingMigrations();
    };
    return this.#transact(MIGRATION_MS, work, { keepConnection: false });
  }

  async close(): Promise<void> {
    // A database that hangs must not keep the process from exiting.
    if (this.#source.isInitialized) {
      await withTimeLimit(CLOSE_MS, this.#source.destroy()).catch(() => undefined);
    }
    for (const socket of this.#sockets) socket.destroy();
  }

  async #transact<T>(
    limitMs: number,
    work: (runner: WatchedRunner) => Promise<T>,
    { keepConnection = true } = {},
  ): Promise<T> {
    const runner = this.#source.createQueryRunner();
    try {
      await runner.query(this.#dialect.begin);
      runner.limitMs = limitMs;
      const result = await work(runner);
      await runner.query('COMMIT');
      return result;
    } catch (error) {
      // Fails at once if the connection is gone, and the transaction went with it.
      await runner.query('ROLLBACK').catch(() => undefined);
      throw error;
    } finally {
      if (!keepConnection) runner.discard();
      await runner.release();
    }
  }

  #isDeadlock(error: unknown): boolean {
    return (
      error instanceof QueryFailedError &&
      (error.driverError as { code?: string }).code === this.#dialect.deadlockCode
    );
  }
}
