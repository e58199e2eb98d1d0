import type { ImportTarget } from '../../import/import-target.js';
import { noteEverythingChanged } from '../cache/change-log.js';
import { SharedTransaction } from '../connection/shared-transaction.js';
import { BulkSql } from '../database/bulk-sql.js';
import type { Database } from '../database/database.js';
import { importRecordTarget } from '../stores/import-records/import-record-target.js';
import { accountTarget } from './account-target.js';
import { approvalTarget } from './approval-target.js';
import { clientTarget, userTarget } from './entry-targets.js';
import { handoverTarget } from './handover-target.js';
import { mirrorTarget, type RunningMirror } from './mirror-target.js';
import { tokenTarget } from './token-target.js';

/** The transaction sits idle while the old database sorts its rows, for longer than a server's ever would. */
const ALLOW_IDLING: Partial<Record<string, string>> = {
  postgres: "SET LOCAL idle_in_transaction_session_timeout = '1h'",
  mysql: 'SET wait_timeout = 3600',
};

class DryRunEnded extends Error {}

interface Options {
  dryRun?: boolean;
  /** Writes the audit entry, as the last step of the same transaction. */
  record?: () => Promise<void>;
  /** Is told of the imported tokens, in the same transaction. */
  mirror?: RunningMirror;
}

/** Does the work in one transaction. A dry run rolls it back, and so reports just what a real one would. */
export async function inImportTransaction(
  database: Database,
  { dryRun = false, record, mirror }: Options,
  work: (target: ImportTarget) => Promise<void>,
): Promise<void> {
  let attempts = 0;
  try {
    await database.change(['clients', 'users', 'tokens'], async (manager) => {
      // A second attempt would add to the report of the first.
      if (++attempts > 1) throw new Error('The import met a deadlock with a running server; run it again');
      noteEverythingChanged(manager, ['clients', 'users', 'tokens']);
      const allowIdling = ALLOW_IDLING[manager.connection.options.type];
      if (allowIdling) await manager.query(allowIdling);
      const sql = new BulkSql(manager);
      await work({
        client: clientTarget(sql),
        user: userTarget(sql),
        accounts: accountTarget(sql),
        handover: handoverTarget(sql),
        approvals: approvalTarget(sql),
        tokens: tokenTarget(sql),
        mirror: mirrorTarget(sql, dryRun, mirror),
        records: importRecordTarget(sql),
      });
      if (dryRun) throw new DryRunEnded();
      if (record) await SharedTransaction.around(manager, record);
    });
  } catch (error) {
    if (!(error instanceof DryRunEnded)) throw error;
  }
}
