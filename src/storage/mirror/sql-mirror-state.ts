import { randomUUID } from 'node:crypto';
import type { MirrorState } from '../../mirror/ledger.js';
import { NEVER } from '../../oauth/lifetime.js';
import { execute, orUpdate } from '../connection/plain-sql.js';
import type { Database } from '../database/database.js';

/** After a node has crashed, another takes over its work within this time. */
const LEASE_MS = 15_000;
const RENEW_AFTER_MS = 5000;
const INSERT = 'INSERT INTO vernal_mirror_state (id, content, expires_at) VALUES (?, ?, ?)';
const READ_LEASE = "SELECT content, expires_at FROM vernal_mirror_state WHERE id = 'lease'";

interface Row {
  content: string;
  expires_at: number | string;
}

export class SqlMirrorState implements MirrorState {
  readonly #node = randomUUID();
  #renewedAt = -Infinity;
  #asking?: Promise<boolean>;

  constructor(private readonly database: Database) {}

  async holdLease(): Promise<boolean> {
    if (Math.abs(Date.now() - this.#renewedAt) < RENEW_AFTER_MS) return true;
    return (this.#asking ??= this.#takeLease().finally(() => (this.#asking = undefined)));
  }

  async releaseLease(): Promise<void> {
    if (this.#renewedAt === -Infinity) return;
    this.#renewedAt = -Infinity;
    const sql = "UPDATE vernal_mirror_state SET expires_at = 0 WHERE id = 'lease' AND content = ?";
    await this.database.write((manager) => execute(manager, sql, [this.#node]));
  }

  async recall(name: string): Promise<string | undefined> {
    const [row] = await this.database.select<Row>('SELECT content FROM vernal_mirror_state WHERE id = ?', [
      name,
    ]);
    return row?.content;
  }

  async remember(name: string, content: string): Promise<void> {
    await this.database.write((manager) =>
      execute(manager, `${INSERT} ${orUpdate(manager, 'content')}`, [name, content, NEVER]),
    );
  }

  async #takeLease(): Promise<boolean> {
    const now = Date.now();
    const [seen] = await this.database.select<Row>(READ_LEASE);
    if (seen && seen.content !== this.#node && Number(seen.expires_at) > now) return false;
    const [lease] = await this.database.write(async (manager) => {
      const run = (sql: string, ...values: unknown[]) => execute<Row>(manager, sql, values);
      if (!seen) await run(`${INSERT} ${orUpdate(manager, 'id')}`, 'lease', '', 0);
      const take = `UPDATE vernal_mirror_state SET content = ?, expires_at = ?
        WHERE id = 'lease' AND (content = ? OR expires_at <= ?)`;
      await run(take, this.#node, now + LEASE_MS, this.#node, now);
      return run(READ_LEASE);
    });
    if (lease?.content !== this.#node) return false;
    this.#renewedAt = now;
    return true;
  }
}
