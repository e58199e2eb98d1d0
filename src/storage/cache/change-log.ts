import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { z } from 'zod';
import { execute, insertRows } from '../connection/plain-sql.js';

// Changes to a topic take turns, so its revisions are a sequence with no gaps, in the order of their commits. The
// log has one row for each. A reader that misses a row, or finds one that names nothing, must start afresh.

export const LOGGED_TOPICS = ['clients', 'users', 'tokens'] as const;
export type LoggedTopic = (typeof LOGGED_TOPICS)[number];

/** The name of what changed. For a revocation, also the time of issue up to which tokens are revoked. */
export type Entry = readonly [name: string, issuedUntil?: number];

export interface LoggedChange {
  readonly id: string;
  readonly revision: number;
  /** Absent if anything may have changed. */
  readonly entries?: readonly Entry[];
}

export type Query = <Row>(sql: string, parameters?: unknown[]) => Promise<Row[]>;

/** A larger change is logged as a change to everything. */
export const MAX_ENTRIES = 1000;
/** How many revisions of each topic the log keeps. */
export const KEPT_REVISIONS = 5000;
const TRIM_EVERY = 100;

const entriesSchema = z.array(z.tuple([z.string(), z.number().optional()]));

type Notes = Map<string, Entry[] | 'everything'>;

/** What each open transaction has noted about the change that it is making. */
const openNotes = new WeakMap<EntityManager, Notes>();

/**
 * Tells caches what a step of a change has touched, which may be nothing. Once one step has done so for a topic,
 * every step that touches the topic must: caches keep whatever is not named.
 */
export function noteChanged(manager: EntityManager, topic: LoggedTopic, entries: readonly Entry[]): void {
  const notes = openNotes.get(manager);
  const earlier = notes?.get(topic) ?? [];
  const isTooMuch = earlier === 'everything' || earlier.length + entries.length > MAX_ENTRIES;
  notes?.set(topic, isTooMuch ? 'everything' : [...earlier, ...entries]);
}

/** For a change that cannot name all that it touches. It outweighs what its steps have named. */
export function noteEverythingChanged(manager: EntityManager, topics: readonly LoggedTopic[]): void {
  for (const topic of topics) openNotes.get(manager)?.set(topic, 'everything');
}

/** Does the work of a change whose topics have been counted up, and logs what it noted. */
export async function logged<T>(
  manager: EntityManager,
  topics: readonly string[],
  work: () => Promise<T>,
): Promise<T> {
  // Two changes that overlap in one transaction cannot be told apart. The second leaves a gap in the log.
  if (openNotes.has(manager)) return work();
  const notes: Notes = new Map();
  openNotes.set(manager, notes);
  const result = await work().finally(() => openNotes.delete(manager));
  for (const topic of LOGGED_TOPICS.filter((topic) => topics.includes(topic))) {
    const entries = notes.get(topic);
    await append(manager, topic, Array.isArray(entries) ? JSON.stringify(entries) : null);
  }
  return result;
}

async function append(manager: EntityManager, topic: LoggedTopic, entries: string | null): Promise<void> {
  const [row] = await execute<{ revision: unknown }>(
    manager,
    'SELECT revision FROM vernal_revision WHERE id = ?',
    [topic],
  );
  if (!row) return;
  const revision = Number(row.revision);
  await insertRows(manager, 'vernal_change', [{ id: randomUUID(), topic, revision, entries }]);
  if (revision % TRIM_EVERY === 0) {
    const trim = 'DELETE FROM vernal_change WHERE topic = ? AND revision <= ?';
    await execute(manager, trim, [topic, revision - KEPT_REVISIONS]);
  }
}

/** The changes between two revisions, both included, in order. */
export async function readChanges(
  query: Query,
  topic: string,
  from: number,
  to: number,
): Promise<LoggedChange[]> {
  const rows = await query<{ id: string; revision: unknown; entries: string | null }>(
    'SELECT id, revision, entries FROM vernal_change WHERE topic = ? AND revision BETWEEN ? AND ? ORDER BY revision',
    [topic, from, to],
  );
  return rows.map(({ id, revision, entries }) => ({
    id,
    revision: Number(revision),
    entries: entriesIn(entries),
  }));
}

/** A corrupt row gives no entries, which means that anything may have changed. */
function entriesIn(text: string | null): Entry[] | undefined {
  try {
    return text === null ? undefined : entriesSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
