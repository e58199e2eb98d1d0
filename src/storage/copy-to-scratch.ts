import { existsSync } from 'node:fs';
import { describeDatabase, isSqlite, sqlitePathOf } from '../config/database/database-url.js';
import { BulkSql } from './database/bulk-sql.js';
import { Database } from './database/database.js';
import { connectReadOnly, type SourceConnection } from './import/source-connection.js';
import { MIGRATIONS } from './migrations/index.js';

/** What decides the answers of the token endpoints, with each table before those that refer to it. */
const TABLES = [
  'vernal_client',
  'vernal_account',
  'vernal_user',
  'vernal_identity',
  'vernal_factor',
  'vernal_role',
  'vernal_signing_key',
  'vernal_grant',
  'vernal_access_token',
  'vernal_refresh_token',
  'vernal_revocation',
];

const BATCH_SIZE = 500;

type Row = Record<string, unknown>;

/**
 * Copies clients, users, keys and tokens into a new database. The original is neither migrated nor written.
 * False if Vernal has never used the original.
 */
export async function copyToScratch(originalUrl: string, scratchUrl: string): Promise<boolean> {
  if (isSqlite(originalUrl) && !existsSync(sqlitePathOf(originalUrl))) return false;
  let original: SourceConnection | undefined;
  let scratch: Database | undefined;
  try {
    original = await connectReadOnly(originalUrl);
    if (!(await original.hasTable('vernal_migration'))) return false;
    await checkSchema(original);
    scratch = await Database.open(scratchUrl);
    for (const table of TABLES) await copyTable(table, original, scratch);
    return true;
  } catch (cause) {
    const message = `Cannot copy the database ${describeDatabase(originalUrl)}: ${(cause as Error).message}`;
    throw new Error(message, { cause });
  } finally {
    await scratch?.close();
    await original?.close();
  }
}

async function checkSchema(original: SourceConnection): Promise<void> {
  const applied = new Set<unknown>();
  for await (const row of original.rows('SELECT name FROM vernal_migration')) applied.add(copyOf(row).name);
  if (!MIGRATIONS.every(({ name }) => applied.has(name))) {
    throw new Error('an older version of Vernal wrote it. Run "vernal doctor" once to migrate it');
  }
}

async function copyTable(table: string, original: SourceConnection, scratch: Database): Promise<void> {
  async function copyRows(bulk: BulkSql): Promise<void> {
    const batch: Row[] = [];
    for await (const row of original.scan?.(table) ?? original.rows(`SELECT * FROM ${table}`)) {
      if (batch.push(copyOf(row)) === BATCH_SIZE) await bulk.insert(table, batch.splice(0));
    }
    await bulk.insert(table, batch);
  }
  await scratch.write((manager) => copyRows(new BulkSql(manager)), { bulk: true });
}

function copyOf(row: object): Row {
  const columns = { ...row } as Row;
  // Without its login session, no grant can lead to a back-channel logout.
  if ('session_id' in columns) columns.session_id = null;
  // Tables that were made on MySQL 5.7 hold their ids as bytes.
  for (const [name, value] of Object.entries(columns)) {
    if (Buffer.isBuffer(value)) columns[name] = value.toString();
  }
  return columns;
}
