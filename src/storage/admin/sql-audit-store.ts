import { randomBytes } from 'node:crypto';
import { In, MoreThan } from 'typeorm';
import { AuditRow } from '../../../entities/index.js';
import type { AuditEntry } from '../../admin/audit.js';
import type { Page, PageRequest } from '../../admin/operation.js';
import type { AuditFilter, AuditStore } from '../../admin/stores.js';
import { eventOf, type Actor, type AuditEvent, type EntryFor } from '../../oauth/audit.js';
import { stringifyJson, usernameKey } from '../../security/index.js';
import { Batcher } from '../connection/batcher.js';
import { insertRows } from '../connection/plain-sql.js';
import type { Database } from '../database/database.js';
import { definedOf, paged } from './paged.js';

export class SqlAuditStore implements AuditStore {
  readonly #writes = new Batcher<Record<string, unknown>>((rows) =>
    this.database.write((manager) => insertRows(manager, 'vernal_audit', rows)),
  );
  #sequence = 0;

  constructor(private readonly database: Database) {}

  async record(
    { type, username, clientId, details = {} }: AuditEvent,
    { name: actor, address }: Partial<Actor>,
  ): Promise<void> {
    const createdAt = Date.now();
    await this.#writes.add({
      id: this.#nextId(createdAt),
      created_at: createdAt,
      type,
      username_key: username === undefined ? null : usernameKey(username),
      client_id: clientId,
      content: stringifyJson({ actor, address, username, details }),
    });
  }

  commit<Result>(
    change: () => Promise<Result>,
    entry: EntryFor<Result>,
    actor: Partial<Actor>,
  ): Promise<Result> {
    return this.database.atomically(async () => {
      const result = await change();
      const event = eventOf(entry, result);
      if (event) await this.record(event, actor);
      return result;
    });
  }

  async list({
    types,
    username,
    clientId,
    since,
    before,
    ...page
  }: PageRequest & AuditFilter): Promise<Page<AuditEntry>> {
    const where = definedOf({
      type: types && In(types),
      clientId,
      usernameKey: username && usernameKey(username),
    });
    const { items, next } = await this.database.read((manager) => {
      const query = manager.createQueryBuilder(AuditRow, 'a').where(where);
      // An id starts with its time, so one index serves both the range and the order.
      if (since !== undefined) query.andWhere('a.id >= :since', { since: idPrefixOf(since) });
      if (before !== undefined) query.andWhere('a.id < :before', { before: idPrefixOf(before) });
      return paged(query, 'id', page, 'DESC');
    });
    return { items: items.map(toEntry), next };
  }

  /** Steps through the index from one type to the next. DISTINCT would read every entry. */
  types(): Promise<string[]> {
    return this.database.read(async (manager) => {
      const types: string[] = [];
      for (;;) {
        const [row] = await manager.find(AuditRow, {
          where: { type: MoreThan(types.at(-1) ?? '') },
          order: { type: 'ASC' },
          take: 1,
        });
        if (!row) return types;
        types.push(row.type);
      }
    });
  }

  /** The sequence keeps this process's entries of one millisecond in order. */
  #nextId(time: number): string {
    this.#sequence = (this.#sequence + 1) % 2 ** 32;
    return [
      idPrefixOf(time),
      this.#sequence.toString(16).padStart(8, '0'),
      randomBytes(6).toString('hex'),
    ].join('');
  }
}

function idPrefixOf(time: number): string {
  return Math.max(time, 0).toString(16).padStart(12, '0');
}

function toEntry({ id, createdAt, type, clientId, content }: AuditRow): AuditEntry {
  return {
    id,
    at: new Date(createdAt).toISOString(),
    type,
    clientId: clientId ?? undefined,
    details: {},
    ...content,
  };
}
