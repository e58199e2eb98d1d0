import { isDeepStrictEqual } from 'node:util';
import { UserRow } from '../../../../entities/index.js';
import type { StoredUsers } from '../../../accounts/account-store.js';
import { FEDERATED } from '../../../accounts/links/identity-store.js';
import { idOf } from '../../../security/authentication/user-details.js';
import { parseJson, usernameKey, type UserDetails } from '../../../security/index.js';
import { noteChanged } from '../../cache/change-log.js';
import { RevisionCache } from '../../cache/revision-cache.js';
import type { Work } from '../../connection/connection.js';
import { BulkSql } from '../../database/bulk-sql.js';
import type { Database } from '../../database/database.js';
import { isStorable } from '../../drivers/storable-text.js';
import { addressKey } from '../address-key.js';
import { followRehash } from '../import-records/follow-rehash.js';
import {
  contentOf,
  insertUser,
  removeUser,
  toUser,
  updateUser,
  type StoredUser,
  type UserContent,
} from './user-rows.js';

type Found = Awaited<ReturnType<StoredUsers['find']>>;

export class SqlUserStore implements StoredUsers {
  readonly #cache: RevisionCache<Found>;

  constructor(private readonly database: Database) {
    this.#cache = new RevisionCache(database.revisions, 'users', 10_000, ({ user }) => idOf(user));
  }

  find(username: string): Promise<Found> {
    const key = usernameKey(username);
    return this.#cache.get(key, async () => {
      if (!isStorable(key)) return undefined;
      // One query, so that the generation is the one that goes with this password.
      const [row] = await this.database.select<
        Omit<UserRow, 'details'> & { details: string; generation: number | string }
      >(
        `SELECT u.id, u.username, u.password, u.details, u.origin, a.generation
         FROM vernal_user u JOIN vernal_account a ON a.id = u.id WHERE u.username_key = ?`,
        [key],
      );
      if (!row) return undefined;
      const user = toUser({ ...row, details: parseJson(row.details) as object });
      return { user: { ...user, generation: Number(row.generation) }, origin: row.origin };
    });
  }

  async namesWithAddress(address: string): Promise<string[]> {
    const rows = await this.database.select<Pick<UserRow, 'username'>>(
      'SELECT username FROM vernal_user WHERE address_key = ? LIMIT 2',
      [addressKey(address)],
    );
    return rows.map(({ username }) => username);
  }

  async updatePassword({ id, username, password }: UserDetails, hash: string): Promise<void> {
    await this.database.change(['users'], async (manager) => {
      const { affected } = await manager.update(UserRow, { id, password }, { password: hash });
      noteChanged(manager, 'users', id === undefined ? [] : [[id]]);
      if (affected) await followRehash(new BulkSql(manager), username, password ?? null, hash);
    });
  }

  async isEmpty(): Promise<boolean> {
    return !(await this.database.read((manager) => manager.exists(UserRow)));
  }

  /** False if there is a user already, as when another node started at the same time. */
  addFirst(user: UserDetails): Promise<boolean> {
    return this.database.change(['users'], async (manager) => {
      if (await manager.exists(UserRow)) return false;
      await insertUser(manager, contentOf(user), 'operator');
      return true;
    });
  }

  /** The user with what `declare` was last told. */
  async findDeclared(username: string): Promise<StoredUser | undefined> {
    const row = await this.database.read((manager) =>
      manager.findOneBy(UserRow, { usernameKey: usernameKey(username) }),
    );
    return row ? { ...toUser(row), declaredPassword: row.declaredPassword ?? undefined } : undefined;
  }

  /**
   * Makes these the users that the configuration owns, and removes those that it owned before. They are asked
   * for again if another node was faster: a second hash of the same password would sign its user out.
   */
  declare(users: () => Promise<readonly StoredUser[]>): Promise<void> {
    return this.database.changeAsPlanned(['users', 'tokens'], async () => this.#planDeclaring(await users()));
  }

  async #planDeclaring(users: readonly StoredUser[]): Promise<Work<void> | undefined> {
    const owned = await this.database.read((manager) => manager.findBy(UserRow, { origin: 'config' }));
    const before = new Map(owned.map((row) => [row.usernameKey, row]));
    const changed = users
      .map(contentOf)
      .filter((content) => !holds(before.get(content.usernameKey), content));
    for (const { username } of users) before.delete(usernameKey(username));
    if (changed.length === 0 && before.size === 0) return undefined;

    return async (manager) => {
      for (const row of before.values()) await removeUser(manager, row);
      for (const content of changed) {
        const row = await manager.findOneBy(UserRow, { usernameKey: content.usernameKey });
        // Whoever made this name through a provider must not become the declared user.
        if (row && row.origin === FEDERATED) await removeUser(manager, row);
        await (row && row.origin !== FEDERATED
          ? updateUser(manager, row, { ...content, origin: 'config' })
          : insertUser(manager, content, 'config'));
      }
    };
  }
}

function holds(row: UserRow | undefined, content: UserContent): boolean {
  return Object.entries(content).every(([column, value]) =>
    isDeepStrictEqual(row?.[column as keyof UserContent], value),
  );
}
