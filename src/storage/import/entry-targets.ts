import { ClientRow, RememberMeRow, SessionRow, UserRow } from '../../../entities/index.js';
import { STORED } from '../../accounts/account-store.js';
import { whyDisabled } from '../../import/entry-state.js';
import type { Entry, EntryTarget } from '../../import/import-target.js';
import { parseJson, stringifyJson, usernameKey } from '../../security/index.js';
import type { BulkSql } from '../database/bulk-sql.js';
import { addressKeyIn } from '../stores/address-key.js';
import { clientRevocationId, userRevocationId } from '../stores/tokens/revocation-ids.js';
import { removeClient, signOutUser } from '../stores/tokens/revocations.js';
import { removeUser } from '../stores/users/user-rows.js';

type RawEntry = Record<'lookup' | 'id' | 'name' | 'details' | 'origin', string> & {
  secret: string | null;
  created_at: number | string;
};

export function clientTarget(sql: BulkSql): EntryTarget {
  const { manager } = sql;
  return {
    find: (keys) => findEntries(sql, 'id AS lookup, id AS name, secret FROM vernal_client WHERE id IN', keys),
    findEnded: (keys) => sql.findRevoked(keys, clientRevocationId),
    add: (clients) =>
      sql.insert(
        'vernal_client',
        clients.map((client) => ({ ...commonColumns(client), secret: client.secret })),
      ),
    async update({ id }, { secret, details }) {
      await manager.update(ClientRow, { id }, { secret, details });
    },
    remove: ({ id }) => removeClient(manager, id),
  };
}

export function userTarget(sql: BulkSql): EntryTarget {
  const { manager } = sql;
  return {
    find: (keys) =>
      findEntries(
        sql,
        'username_key AS lookup, username AS name, password AS secret FROM vernal_user WHERE username_key IN',
        keys,
      ),
    findEnded: (keys) => sql.findRevoked(keys, userRevocationId),
    async add(users) {
      const named = ({ name }: Entry) => ({ username: name, username_key: usernameKey(name) });
      const account = { source: STORED, generation: 0, state: '{}' };
      await sql.insert(
        'vernal_account',
        users.map((user) => ({ ...account, ...named(user), id: user.id, created_at: user.createdAt })),
      );
      await sql.insert(
        'vernal_user',
        users.map((user) => ({
          ...commonColumns(user),
          ...named(user),
          password: user.secret,
          address_key: addressKeyIn(user.details),
        })),
      );
    },
    async update(before, { id, name, secret, details }) {
      await manager.update(UserRow, { id }, { password: secret, details, addressKey: addressKeyIn(details) });
      if (whyDisabled(details) && !whyDisabled(before.details)) {
        await signOutUser(manager, { id, username: name });
      }
      // Sessions are signed out here. Tokens are not, because the old database says which of them are still valid.
      await manager.delete(SessionRow, { userId: id });
      if (secret !== before.secret) await manager.delete(RememberMeRow, { userId: id });
    },
    remove: async ({ id }) => removeUser(manager, await manager.findOneByOrFail(UserRow, { id })),
  };
}

async function findEntries(
  sql: BulkSql,
  selection: string,
  keys: readonly string[],
): Promise<Map<string, Entry>> {
  const rows = await sql.among<RawEntry>(`SELECT id, details, origin, created_at, ${selection}`, keys);
  return new Map(
    rows.map(({ lookup, details, created_at, ...rest }) => [
      lookup,
      { ...rest, details: parseJson(details) as object, createdAt: Number(created_at) },
    ]),
  );
}

function commonColumns({ id, details, origin, createdAt }: Entry): Record<string, unknown> {
  return { id, details: stringifyJson(details), origin, created_at: createdAt };
}
