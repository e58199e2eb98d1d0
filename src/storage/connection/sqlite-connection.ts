import { access, appendFile, mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { DataSource, type EntityManager } from 'typeorm';
import { sqlitePathOf } from '../../config/database/database-url.js';
import { dataSourceOptions } from '../drivers/data-source.js';
import type { Connection, Work } from './connection.js';
import { SqliteStatements } from './sqlite-statements.js';

/**
 * TypeORM gives all callers one SQLite connection, where one caller's rollback would undo another's write.
 * So writes take turns on one connection, and reads have a second.
 */
export class SqliteConnection implements Connection {
  readonly #writes: SqliteStatements;
  readonly #reads: SqliteStatements;
  #queue: Promise<unknown> = Promise.resolve();
  /** Why the last transaction that could not begin failed. */
  #lockedOut?: Error;

  private constructor(
    private readonly writing: DataSource,
    private readonly reading: DataSource,
  ) {
    this.#writes = SqliteStatements.of(writing);
    this.#reads = SqliteStatements.of(reading);
  }

  static async open(url: string): Promise<SqliteConnection> {
    const path = sqlitePathOf(url);
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await appendFile(path, '', { mode: 0o600 });
    const writing = await new DataSource(dataSourceOptions(url)).initialize();
    await writing.query('PRAGMA journal_mode = WAL');
    await writing.query('PRAGMA synchronous = FULL');
    // 16 MB. A large transaction that outgrows the cache writes its pages more than once.
    await writing.query('PRAGMA cache_size = -16000');
    return new SqliteConnection(writing, await new DataSource(dataSourceOptions(url)).initialize());
  }

  /** Another program's file, which must exist, and keeps its journal mode. */
  static async openExisting(url: string): Promise<SqliteConnection> {
    await access(sqlitePathOf(url));
    const connect = (): Promise<DataSource> => new DataSource(dataSourceOptions(url)).initialize();
    return new SqliteConnection(await connect(), await connect());
  }

  get reader(): EntityManager {
    return this.reading.manager;
  }

  transaction<T>(work: Work<T>): Promise<T> {
    const lockedOutBefore = this.#lockedOut;
    const result = this.#queue.then(() => {
      // The transaction ahead has just timed out on the lock. This one waited with it, so it fails without waiting
      // again.
      if (this.#lockedOut && this.#lockedOut !== lockedOutBefore) throw this.#lockedOut;
      return this.#transact(work);
    });
    this.#queue = result.catch(() => undefined);
    return result;
  }

  async migrate(): Promise<void> {
    // TypeORM alters a table by rebuilding it, which must not cascade. The pragma works only outside a transaction.
    await this.writing.query('PRAGMA foreign_keys = OFF');
    await this.transaction(() => this.writing.runMigrations({ transaction: 'none' }));
    await this.writing.query('PRAGMA foreign_keys = ON');
  }

  async close(): Promise<void> {
    await this.#queue;
    await Promise.all([this.#reads.close(), this.#writes.close()]);
    await this.reading.destroy();
    await this.writing.destroy();
  }

  async #transact<T>(work: Work<T>): Promise<T> {
    // IMMEDIATE waits for another process's write. A deferred transaction would fail halfway instead.
    await this.#writes.run('BEGIN IMMEDIATE').catch((error: unknown) => {
      throw (this.#lockedOut = error as Error);
    });
    try {
      const result = await work(this.writing.manager);
      await this.#writes.run('COMMIT');
      return result;
    } catch (error) {
      // After some errors SQLite has rolled back by itself.
      await this.#writes.run('ROLLBACK').catch(() => undefined);
      throw error;
    }
  }
}
