import { LRUCache } from 'lru-cache';
import type { Database, Statement } from 'sqlite3';
import { QueryFailedError, type DataSource } from 'typeorm';

/** Plain SQL on one connection. TypeORM prepares each statement anew, which triples the trips to the thread pool. */
export class SqliteStatements {
  static readonly #bySource = new WeakMap<DataSource, SqliteStatements>();

  readonly #database: Database;
  readonly #prepared = new LRUCache<string, Promise<Statement>>({
    max: 200,
    dispose: (statement) => void finalize(statement),
  });

  private constructor(source: DataSource) {
    this.#database = (source.driver as unknown as { databaseConnection: Database }).databaseConnection;
  }

  static of(source: DataSource): SqliteStatements {
    const statements = this.#bySource.get(source) ?? new SqliteStatements(source);
    this.#bySource.set(source, statements);
    return statements;
  }

  async run<Row>(sql: string, parameters: unknown[] = []): Promise<Row[]> {
    try {
      const statement = await (this.#prepared.get(sql) ?? this.#prepare(sql));
      return await new Promise((resolve, reject) => {
        statement.all<Row>(parameters, (error, rows) => (error ? reject(error) : resolve(rows)));
      });
    } catch (error) {
      // A statement that met a lock is still under way, and would keep its snapshot.
      this.#prepared.delete(sql);
      throw new QueryFailedError(sql, undefined, error as Error);
    }
  }

  /** SQLite does not close a connection that has statements. */
  async close(): Promise<void> {
    const statements = [...this.#prepared.values()];
    this.#prepared.clear();
    await Promise.allSettled(statements);
  }

  #prepare(sql: string): Promise<Statement> {
    const prepared = new Promise<Statement>((resolve, reject) => {
      const statement = this.#database.prepare(sql, (error) => (error ? reject(error) : resolve(statement)));
    });
    this.#prepared.set(sql, prepared);
    return prepared;
  }
}

function finalize(prepared: Promise<Statement>): Promise<void> {
  return prepared.then(
    (statement) => void statement.finalize(),
    () => undefined,
  );
}
