import { hash } from 'node:crypto';
import { QueryFailedError } from 'typeorm';
import { describeDatabase, isSqlite, sqlitePathOf } from '../../config/database/database-url.js';
import { readRefreshToken } from '../../import/spring/tokens/token-blobs.js';
import type { MirrorStore, StoredToken, StoreEntry, StoreSample } from '../../mirror/mirror-store.js';
import { digest } from '../../security/index.js';
import { Batcher } from '../connection/batcher.js';
import type { Connection } from '../connection/connection.js';
import { classified, DatabaseUnavailableError, StatementError } from '../connection/database-errors.js';
import { execute, placeholders } from '../connection/plain-sql.js';
import { ServerConnection } from '../connection/server-connection.js';
import { SqliteConnection } from '../connection/sqlite-connection.js';

const TABLES = [
  ['access', 'oauth_access_token'],
  ['refresh', 'oauth_refresh_token'],
] as const;
const SAMPLED_CLIENTS = 100;
const SAMPLES_PER_CLIENT = 20;
const SAMPLED_REFRESH_TOKENS = 200;

type Run = <Row>(sql: string, values?: unknown[]) => Promise<Row[]>;

const md5 = (text: string): string => hash('md5', text);

/** The tables of Spring's JdbcTokenStore. It connects at its first use. */
export class SqlMirrorStore implements MirrorStore {
  readonly name: string;
  /** Unlike Redis, tables do not lose their content, so the epoch changes only with the database. */
  readonly #epoch: string;
  readonly #writes = new Batcher<StoreEntry>((batch) => this.#writeAll(batch), 64);
  #connection?: Promise<Connection>;
  #isClosed = false;

  constructor(private readonly url: string) {
    this.name = describeDatabase(url);
    this.#epoch = digest(isSqlite(url) ? sqlitePathOf(url) : this.name).slice(0, 12);
  }

  async write(entry: StoreEntry): Promise<string> {
    await this.#writes.add(entry);
    return this.#epoch;
  }

  remove(tokens: readonly StoredToken[]): Promise<void> {
    return this.#transact(async (run) => {
      for (const [kind, table] of TABLES) {
        const ids = tokens.filter((token) => token.kind === kind).map(({ value }) => md5(value));
        if (ids.length > 0) await run(`DELETE FROM ${table} WHERE token_id IN ${placeholders(ids)}`, ids);
      }
    });
  }

  async findMissing(tokens: readonly StoredToken[]): Promise<{ epoch: string; missing: Set<string> }> {
    const missing = new Set<string>();
    for (const [kind, table] of TABLES) {
      const ids = new Map(
        tokens.filter((token) => token.kind === kind).map(({ id, value }) => [md5(value), id]),
      );
      for (const found of await storedAmong(this.#read, table, [...ids.keys()])) ids.delete(found);
      for (const id of ids.values()) missing.add(id);
    }
    return { epoch: this.#epoch, missing };
  }

  async samples(): Promise<StoreSample[]> {
    type Row = { token: unknown; authentication: Buffer };
    const clients = await this.#read<{ id: string }>(
      `SELECT DISTINCT client_id AS id FROM oauth_access_token LIMIT ${SAMPLED_CLIENTS}`,
    );
    const blobs = 'SELECT token AS token, authentication AS authentication';
    const samples: StoreSample[] = [];
    for (const { id } of clients) {
      const rows = await this.#read<Row>(
        `${blobs} FROM oauth_access_token WHERE client_id = ? LIMIT ${SAMPLES_PER_CLIENT}`,
        [id],
      );
      for (const { token, authentication } of rows) {
        samples.push(...sampleOf(token, { accessToken: token as Buffer, authentication }));
      }
    }
    const rows = await this.#read<Row>(`${blobs} FROM oauth_refresh_token LIMIT ${SAMPLED_REFRESH_TOKENS}`);
    return [...samples, ...rows.flatMap(({ token, authentication }) => sampleOf(token, { authentication }))];
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const opening = this.#connection;
    this.#connection = undefined;
    await (await opening?.catch(() => undefined))?.close();
  }

  /**
   * Spring finds a user's token for a client by `authentication_id`, which is a primary key. The newest token gets
   * it, as Spring's would, and each earlier one has its own `token_id` there instead.
   */
  async #writeAll(batch: readonly StoreEntry[]): Promise<void> {
    const newest = new Map(batch.map((entry) => [entry.blobs.authenticationKey, entry]));
    try {
      await this.#transact(async (run) => {
        const keys = [...newest.keys()];
        const sql = 'UPDATE oauth_access_token SET authentication_id = token_id WHERE authentication_id IN';
        await run(`${sql} ${placeholders(keys)}`, keys);
        await this.#insert(run, batch, new Set(newest.values()));
      });
    } catch (error) {
      if (!(error instanceof StatementError)) throw error;
      // Another node has taken one of the keys at the same moment, and its token is as new as this one.
      await this.#transact((run) => this.#insert(run, batch, new Set()));
    }
  }

  async #insert(run: Run, batch: readonly StoreEntry[], withKey: ReadonlySet<StoreEntry>): Promise<void> {
    await insertRows(
      run,
      'oauth_access_token (token_id, token, authentication_id, user_name, client_id, authentication, refresh_token)',
      batch.map((entry) => [
        md5(entry.value),
        entry.blobs.accessToken,
        withKey.has(entry) ? entry.blobs.authenticationKey : md5(entry.value),
        entry.username ?? null,
        entry.clientId,
        entry.blobs.authentication,
        entry.refreshToken ? md5(entry.refreshToken.value) : null,
      ]),
    );
    const rows = new Map<string, unknown[]>();
    const reused: string[] = [];
    for (const { refreshToken, blobs } of batch) {
      if (!refreshToken || refreshToken.writtenIn === this.#epoch) continue;
      const id = md5(refreshToken.value);
      rows.set(id, [id, blobs.refreshToken, refreshToken.authentication]);
      if (refreshToken.isReused) reused.push(id);
    }
    // The table has no key, and Spring fails on a token with two rows.
    for (const id of await storedAmong(run, 'oauth_refresh_token', reused)) rows.delete(id);
    await insertRows(run, 'oauth_refresh_token (token_id, token, authentication)', [...rows.values()]);
  }

  readonly #read: Run = (sql, values = []) =>
    this.#use((connection) => execute(connection.reader, sql, values));

  #transact(work: (run: Run) => Promise<void>): Promise<void> {
    return this.#use((connection) =>
      connection.transaction((manager) => work((sql, values = []) => execute(manager, sql, values))),
    );
  }

  async #use<Result>(work: (connection: Connection) => Promise<Result>): Promise<Result> {
    if (this.#isClosed) throw new DatabaseUnavailableError('The mirror is closed');
    const connection = await (this.#connection ??= this.#connect());
    try {
      return await work(connection);
    } catch (error) {
      // The driver's own error holds the statement's values, which are tokens.
      throw error instanceof QueryFailedError ? classified(error as QueryFailedError) : error;
    }
  }

  #connect(): Promise<Connection> {
    const opening = isSqlite(this.url)
      ? SqliteConnection.openExisting(this.url)
      : ServerConnection.open(this.url);
    return opening.catch((error: unknown) => {
      this.#connection = undefined;
      throw new DatabaseUnavailableError(`Cannot open ${this.name}: ${(error as Error).message}`);
    });
  }
}

async function insertRows(run: Run, target: string, rows: readonly unknown[][]): Promise<void> {
  if (rows.length > 0) {
    await run(`INSERT INTO ${target} VALUES ${rows.map(placeholders).join(', ')}`, rows.flat());
  }
}

async function storedAmong(run: Run, table: string, ids: string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const sql = `SELECT token_id AS id FROM ${table} WHERE token_id IN ${placeholders(ids)}`;
  // A CHAR column pads its values.
  return (await run<{ id: string }>(sql, ids)).map(({ id }) => id.trimEnd());
}

/** Nothing, for a damaged blob. Both kinds of token keep their value in the same field. */
function sampleOf(token: unknown, blobs: Omit<StoreSample, 'value'>): StoreSample[] {
  try {
    return [{ value: readRefreshToken(token).value, ...blobs }];
  } catch {
    return [];
  }
}
