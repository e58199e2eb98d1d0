import { secretDigestOf, type EntryState } from '../../import/entry-state.js';
import { memoId } from '../../import/import-run.js';
import { usernameKey } from '../../security/index.js';
import type { BulkSql } from './bulk-sql.js';
import { memoTarget } from './memo-target.js';

/** A stronger hash of an imported password is still that password, which a later import may replace. */
export async function followRehash(
  sql: BulkSql,
  username: string,
  before: string | null,
  after: string,
): Promise<void> {
  const memos = memoTarget(sql);
  const id = memoId('user', usernameKey(username));
  const memo = (await memos.find<EntryState>([id])).get(id);
  if (memo?.state.imported?.storedSecret !== secretDigestOf({ secret: before })) return;
  const imported = { ...memo.state.imported, storedSecret: secretDigestOf({ secret: after }) };
  await memos.save([{ ...memo, state: { ...memo.state, imported } }]);
}
