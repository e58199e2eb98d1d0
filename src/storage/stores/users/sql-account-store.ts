import { isDeepStrictEqual } from 'node:util';
import { In, Not } from 'typeorm';
import { parseColumn } from '../../../../entities/columns.js';
import { AccountRow, ApprovalRow, IdentityRow } from '../../../../entities/index.js';
import {
  STORED,
  type Account,
  type AccountState,
  type AccountStore,
} from '../../../accounts/account-store.js';
import { EMBEDDED } from '../../../accounts/sources/user-source.js';
import { usernameKey } from '../../../security/index.js';
import { noteChanged } from '../../cache/change-log.js';
import { RevisionCache } from '../../cache/revision-cache.js';
import { Batcher } from '../../connection/batcher.js';
import { placeholders } from '../../connection/plain-sql.js';
import type { Database } from '../../database/database.js';
import { Lookup } from '../../database/lookup.js';
import { isStorableId } from '../../drivers/storable-text.js';
import { signOutUser } from '../tokens/revocations.js';

export class SqlAccountStore implements AccountStore {
  readonly canHold = isStorableId;
  readonly #cache: RevisionCache<Account | undefined>;
  readonly #rows: Lookup<RawAccount>;
  readonly #additions = new Batcher<AccountRow, unknown>((rows) =>
    this.database.write((manager) =>
      manager
        .createQueryBuilder()
        .insert()
        .into(AccountRow)
        .values(rows)
        .orIgnore()
        .updateEntity(false)
        .execute(),
    ),
  );

  /** Each unknown name at a login is looked up, so a flood of them must share its queries. */
  readonly #byName = new Batcher<string, RawAccount[]>(
    (keys) =>
      this.database.select(
        `SELECT * FROM vernal_account WHERE source <> ? AND username_key IN ${placeholders(keys)}`,
        [STORED, ...keys],
      ),
    512,
  );

  constructor(private readonly database: Database) {
    this.#cache = new RevisionCache(database.revisions, 'users', 10_000, ({ id }) => id);
    this.#rows = new Lookup(database, 'SELECT * FROM vernal_account WHERE id IN');
  }

  find(id: string): Promise<Account | undefined> {
    return this.#cache.get(id, async () => {
      const row = await this.#rows.find(id);
      return row && toAccount(row);
    });
  }

  async findByName(username: string): Promise<Account[]> {
    const key = usernameKey(username);
    return (await this.#byName.add(key))
      .map(toAccount)
      .filter((account) => usernameKey(account.username) === key);
  }

  hasSourceAccounts(): Promise<boolean> {
    return this.database.read((manager) =>
      manager.existsBy(AccountRow, { source: Not(In([STORED, EMBEDDED])) }),
    );
  }

  async add(account: Omit<Account, 'generation' | 'createdAt'>): Promise<Account> {
    await this.#additions.add(newAccountRow(account));
    const stored = await this.find(account.id);
    if (!stored) throw new Error('An account was removed as it was added');
    return stored;
  }

  update(
    read: Account,
    { username, state }: Pick<Account, 'username' | 'state'>,
    { revoke } = { revoke: false },
  ): Promise<boolean> {
    const { id } = read;
    return this.database.change(revoke ? ['users', 'tokens'] : ['users'], async (manager) => {
      noteChanged(manager, 'users', [[id]]);
      noteChanged(manager, 'tokens', []);
      const row = await manager.findOneBy(AccountRow, { id });
      const isAsRead =
        row?.generation === read.generation &&
        row.username === read.username &&
        isDeepStrictEqual(row.state, read.state);
      if (!isAsRead) return false;
      await manager.update(AccountRow, { id }, { username, usernameKey: usernameKey(username), state });
      if (revoke) await signOutUser(manager, read);
      // The source may give the id to someone else, who must inherit no access. Factors stay, because the table
      // may only have been empty for a moment, and the password alone would then open the account.
      if (revoke && state.status === 'removed') {
        await manager.delete(ApprovalRow, { userId: id });
        await manager.delete(IdentityRow, { userId: id });
      }
      return true;
    });
  }
}

export function newAccountRow(account: Omit<Account, 'generation' | 'createdAt'>): AccountRow {
  return { ...account, usernameKey: usernameKey(account.username), generation: 0, createdAt: Date.now() };
}

interface RawAccount extends Record<'id' | 'source' | 'username' | 'state', string> {
  generation: number | string;
  created_at: number | string;
}

function toAccount({ id, source, username, generation, state, created_at }: RawAccount): Account {
  return {
    id,
    source,
    username,
    generation: Number(generation),
    state: parseColumn('AccountRow.state', state) as AccountState,
    createdAt: Number(created_at),
  };
}
