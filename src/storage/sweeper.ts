import { setTimeout as pause } from 'node:timers/promises';
import { execute, placeholders } from './connection/plain-sql.js';
import type { Database } from './database/database.js';
import { ROW_LIMITS, type RowLimit } from './row-limits.js';

/** Tokens come before grants, so that deleting a grant seldom has to cascade. */
const TABLES = [
  'vernal_access_token',
  'vernal_refresh_token',
  'vernal_grant',
  'vernal_revocation',
  'vernal_approval',
  'vernal_session',
  'vernal_remember_me',
  'vernal_failure',
  'vernal_record',
  'vernal_traffic',
  'vernal_import',
];

const INTERVAL_MS = 60_000;
const IDS_PER_STATEMENT = 500;
/** The rows of one transaction. */
const BATCH = { least: 500, step: 250, most: 10_000 };
/** Other writes wait for a batch, so one that takes longer than this halves the next. */
const BATCH_MS = 150;
/** The most rows that one sweep deletes above a limit. It is more than can be added between two sweeps. */
const MOST_TRIMMED = 500_000;
/** The least pause between two batches, so that requests get their share of the database. */
const PAUSE_MS = 10;
/** For this long, a token is still reported as expired rather than as unknown. */
const GRACE_MS = 60_000;

/** A mirror that was switched off may come back this much later, and still finish its removals. */
const MIRROR_GRACE_MS = 30 * 24 * 3600_000;

interface Options {
  auditDays: number;
  /** A mirror deletes its own rows, once their tokens have left the old store. */
  hasMirror?: boolean;
  /** Removes a batch of unused clients, and says whether there may be more. */
  sweepClients?: () => Promise<boolean>;
  onError: (error: unknown) => void;
}

interface Rule {
  table: string;
  column: string;
  /** A row is deleted this long after the time in its column. */
  afterMs: number;
}

/** Deletes expired rows, and rows above a limit, at once and then every minute. Returns the function that stops it. */
export function startSweeper(
  database: Database,
  { auditDays, hasMirror, sweepClients, onError }: Options,
): () => Promise<void> {
  const rules: Rule[] = TABLES.map((table) => ({ table, column: 'expires_at', afterMs: GRACE_MS }));
  if (auditDays > 0) {
    rules.push({ table: 'vernal_audit', column: 'created_at', afterMs: auditDays * 24 * 3600_000 });
  }
  rules.push({ table: 'vernal_mirror_state', column: 'expires_at', afterMs: MIRROR_GRACE_MS });
  if (!hasMirror) rules.push({ table: 'vernal_mirror', column: 'due_at', afterMs: MIRROR_GRACE_MS });
  const stopping = new AbortController();
  const wait = (ms: number): Promise<void> =>
    pause(ms, undefined, { signal: stopping.signal, ref: false }).catch(() => undefined);

  /** A backlog goes in growing batches. Ids are random, so only a large batch has rows that share an index's pages. */
  async function sweepTable(rule: Rule): Promise<void> {
    let from: number | undefined = Number.MIN_SAFE_INTEGER;
    for (let size = BATCH.least; !stopping.signal.aborted;) {
      const started = performance.now();
      from = await deleteBatch(database, rule, from, size);
      if (from === undefined) return;
      const tookMs = performance.now() - started;
      size =
        tookMs < BATCH_MS
          ? Math.min(size + BATCH.step, BATCH.most)
          : Math.max(Math.ceil(size / 2), BATCH.least);
      // Another process does not queue for SQLite's lock, but tries it now and then. It must often find it free.
      await wait(Math.max(PAUSE_MS, tookMs / 4));
    }
  }

  async function sweep(): Promise<void> {
    for (const rule of rules) await sweepTable(rule);
    while (!stopping.signal.aborted && (await sweepClients?.())) await wait(PAUSE_MS);
    for (const ceiling of ROW_LIMITS) await trimToCeiling(database, ceiling, stopping.signal);
  }

  async function keepSweeping(): Promise<void> {
    while (!stopping.signal.aborted) {
      await sweep().catch(onError);
      await wait(INTERVAL_MS);
    }
  }

  const stopped = keepSweeping();
  return () => {
    stopping.abort();
    return stopped;
  };
}

export async function trimToCeiling(
  database: Database,
  { table, where, keep, max }: RowLimit,
  stop?: AbortSignal,
): Promise<void> {
  const selection = `FROM ${table} WHERE ${where}`;
  const [count] = await database.select<{ n: number | string }>(`SELECT COUNT(*) AS n ${selection}`);
  if (Number(count?.n) <= max) return;
  const excess = await database.select<{ id: string }>(
    `SELECT id ${selection} ORDER BY ${keep} LIMIT ${MOST_TRIMMED} OFFSET ${max}`,
  );
  while (excess.length > 0 && !stop?.aborted) {
    await deleteRows(database, table, excess.splice(0, BATCH.least));
  }
}

/**
 * Deletes the oldest rows from this time on, and returns the time to go on from, if there may be more. Both statements
 * name a range of times, or PostgreSQL would scan again all rows that are deleted or still to be deleted.
 */
async function deleteBatch(
  database: Database,
  { table, column, afterMs }: Rule,
  from: number,
  size: number,
): Promise<number | undefined> {
  const rows = await database.select<{ id: string; due: number | string }>(
    `SELECT id, ${column} AS due FROM ${table} WHERE ${column} >= ? AND ${column} < ? ORDER BY ${column} LIMIT ?`,
    [from, Date.now() - afterMs, size],
  );
  if (rows.length === 0) return undefined;
  const [first, last] = [Number(rows[0]?.due), Number(rows.at(-1)?.due)];
  // A row whose life was extended meanwhile has left the range, and stays.
  await deleteRows(database, table, rows, [`${column} BETWEEN ? AND ?`, first, last]);
  return rows.length === size ? last : undefined;
}

async function deleteRows(
  database: Database,
  table: string,
  rows: { id: string }[],
  [onlyIf, ...values]: [condition: string, ...values: number[]] = ['1 = 1'],
): Promise<void> {
  await database.write(async (manager) => {
    for (let start = 0; start < rows.length; start += IDS_PER_STATEMENT) {
      const ids = rows.slice(start, start + IDS_PER_STATEMENT).map(({ id }) => id);
      await execute(manager, `DELETE FROM ${table} WHERE ${onlyIf} AND id IN ${placeholders(ids)}`, [
        ...values,
        ...ids,
      ]);
    }
  });
}
