import { SessionRow } from '../../../../entities/index.js';
import {
  parseJson,
  type Authentication,
  type MakeRoom,
  type SessionChanges,
  type SessionStore,
  type StoredSession,
} from '../../../security/index.js';
import { execute } from '../../connection/plain-sql.js';
import type { Database } from '../../database/database.js';
import { Lookup } from '../../database/lookup.js';
import { sidIn } from '../session-sid.js';

interface RawSession extends Record<'created_at' | 'last_used_at' | 'expires_at', number | string> {
  id: string;
  user_id: string | null;
  authentication: string | null;
  attributes: string;
  ended_at: unknown;
}

export class SqlSessionStore implements SessionStore {
  readonly #sessions: Lookup<RawSession>;

  constructor(private readonly database: Database) {
    this.#sessions = new Lookup(database, 'SELECT * FROM vernal_session WHERE id IN');
  }

  async find(key: string): Promise<StoredSession | undefined> {
    const row = await this.#sessions.find(key);
    return row && toSession(row);
  }

  async create(
    { key, owner, authentication, ended, ...rest }: StoredSession,
    makeRoom?: MakeRoom,
  ): Promise<void> {
    const sid = sidIn(rest.attributes);
    const row = { id: key, userId: owner ?? null, sid, authentication: authentication ?? null, ...rest };
    if (!makeRoom) {
      await this.database.write((manager) => manager.upsert(SessionRow, row, ['id']));
      return;
    }
    await this.database.change(['sessions'], async (manager) => {
      const others = await execute<RawSession>(manager, 'SELECT * FROM vernal_session WHERE user_id = ?', [
        owner,
      ]);
      for (const id of makeRoom(others.map(toSession))) {
        await manager.update(SessionRow, { id }, { endedAt: Date.now() });
      }
      await manager.insert(SessionRow, row);
    });
  }

  async update(key: string, changes: SessionChanges): Promise<void> {
    const columns = changes.attributes ? { ...changes, sid: sidIn(changes.attributes) } : changes;
    await this.database.write((manager) => manager.update(SessionRow, { id: key }, columns));
  }

  async delete(key: string): Promise<boolean> {
    const { affected } = await this.database.write((manager) => manager.delete(SessionRow, { id: key }));
    return affected === 1;
  }
}

function toSession(row: RawSession): StoredSession {
  return {
    key: row.id,
    owner: row.user_id ?? undefined,
    authentication:
      row.authentication === null ? undefined : (parseJson(row.authentication) as Authentication),
    attributes: parseJson(row.attributes) as StoredSession['attributes'],
    ended: row.ended_at !== null,
    createdAt: Number(row.created_at),
    lastUsedAt: Number(row.last_used_at),
    expiresAt: Number(row.expires_at),
  };
}
