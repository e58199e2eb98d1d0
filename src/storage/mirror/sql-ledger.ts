import { In, IsNull, Not, type EntityManager } from 'typeorm';
import { MirrorRow, RefreshTokenRow } from '../../../entities/index.js';
import type { JournalEntry } from '../../mirror/journal.js';
import type { Entry, Ledger, NewEntry, Page } from '../../mirror/ledger.js';
import type { StoredToken } from '../../mirror/mirror-store.js';
import type { Grant } from '../../oauth/tokens/grant.js';
import type { Issuance } from '../../oauth/tokens/token-store.js';
import { Batcher } from '../connection/batcher.js';
import { execute, placeholders } from '../connection/plain-sql.js';
import type { Database } from '../database/database.js';
import { Lookup } from '../database/lookup.js';
import { announceIfRevoked, writeIssuances } from '../stores/tokens/issuances.js';
import { markForRemoval } from '../stores/tokens/mirror-marks.js';
import { entryOf, insertEntries, type RawEntry } from './ledger-rows.js';
import { revokedAmong, revokedGrantsOf } from './revoked-entries.js';
import { TokenCipher } from './token-cipher.js';

/** A batch of replies has at most this many tokens too. */
const ENTRIES_PER_SEAL = 256;
/** More than one seal holds, since a page never splits one. */
const PAGE_SIZE = 1000;
const DUE_AT_ONCE = 500;

interface Save {
  readonly issuance: Issuance;
  readonly entries: readonly NewEntry[];
}

interface RawGrantColumns {
  user_id: string | null;
  grant_client_id: string;
  revoked_at: unknown;
}

interface Saved {
  readonly storedRevoked: ReadonlySet<Grant>;
  readonly hasMarked: boolean;
}

export class SqlLedger implements Ledger {
  readonly #saves = new Batcher<Save, Saved>((batch) => this.#saveAll(batch), ENTRIES_PER_SEAL / 2);
  readonly #entries: Lookup<RawEntry>;
  readonly #seals: TokenCipher;

  constructor(
    private readonly database: Database,
    sealingKey: Uint8Array,
    private readonly onLostValues: (count: number) => void,
  ) {
    this.#entries = new Lookup(database, 'SELECT * FROM vernal_mirror WHERE id IN');
    this.#seals = new TokenCipher(sealingKey);
  }

  async save(issuance: Issuance, entries: readonly NewEntry[]): Promise<boolean> {
    const { storedRevoked, hasMarked } = await this.#saves.add({ issuance, entries });
    await announceIfRevoked(this.database, issuance, storedRevoked);
    return hasMarked;
  }

  async add(entries: readonly NewEntry[]): Promise<void> {
    for (const some of bySeal(entries)) {
      const sealed = this.#seals.seal(some);
      await this.database.write((manager) => insertEntries(manager, some, sealed));
    }
  }

  async addFromJournal(entries: readonly JournalEntry[]): Promise<void> {
    for (const some of bySeal(entries)) {
      const sealed = this.#seals.seal(some);
      await this.database.write(async (manager) => {
        const revoked = await revokedAmong(manager, some);
        await insertEntries(manager, some, sealed);
        await markForRemoval(
          manager,
          'id',
          revoked.map(({ id }) => id),
        );
      });
    }
  }

  async find(ids: readonly string[]): Promise<Entry[]> {
    return ids.length === 0 ? [] : (await this.#entries.findAll(ids)).map(entryOf);
  }

  async unseal(entries: readonly Entry[]): Promise<StoredToken[]> {
    const ids = sealIdsOf(entries);
    if (ids.length === 0) return [];
    const rows = await this.database.select<{ content: string }>(
      `SELECT content FROM vernal_mirror_state WHERE id IN ${placeholders(ids)}`,
      ids,
    );
    const opened = rows.flatMap(({ content }) => this.#seals.unseal(content));
    const secrets = new Map(opened.map((token) => [token.id, token]));
    const tokens = entries.flatMap(({ id, kind, clientId, username }) => {
      const secret = secrets.get(id);
      return secret ? { kind, clientId, username, ...secret } : [];
    });
    if (tokens.length < entries.length) {
      // Another process may have removed them, and their seal with them.
      const now = await this.find(entries.map(({ id }) => id).filter((id) => !secrets.has(id)));
      const lost = now.filter(({ sealId }) => sealId !== undefined);
      if (lost.length > 0) this.onLostValues(lost.length);
    }
    return tokens;
  }

  /** In the order of the seals, so that a round decrypts each once. */
  async page(after = ''): Promise<Page> {
    const rows = await this.database.select<RawEntry & RawGrantColumns>(
      `SELECT m.*, g.user_id, g.client_id AS grant_client_id, g.revoked_at
      FROM vernal_mirror m LEFT JOIN vernal_grant g ON g.id = m.grant_id
      WHERE m.seal_id > ? ORDER BY m.seal_id LIMIT ${PAGE_SIZE}`,
      [after],
    );
    const cutShort = rows[PAGE_SIZE - 1]?.seal_id;
    const whole = rows.filter(({ seal_id }) => seal_id !== cutShort);
    const entries = whole.map((row) => ({
      ...entryOf(row),
      grant:
        row.user_id === null
          ? undefined
          : { userId: row.user_id, clientId: row.grant_client_id, revoked: row.revoked_at !== null },
    }));
    return {
      entries: entries.filter(({ isLive, expiresAt }) => isLive && expiresAt > Date.now()),
      next: cutShort ? entries.at(-1)?.sealId : undefined,
    };
  }

  markForRemoval(ids: readonly string[]): Promise<void> {
    return this.database.write((manager) => markForRemoval(manager, 'id', ids));
  }

  async setEpoch(ids: readonly string[], epoch: string): Promise<void> {
    await this.database.write((manager) => manager.update(MirrorRow, { id: In(ids) }, { epoch }));
  }

  async due(): Promise<Entry[]> {
    const sql = `SELECT * FROM vernal_mirror WHERE due_at <= ? ORDER BY due_at LIMIT ${DUE_AT_ONCE}`;
    return (await this.database.select<RawEntry>(sql, [Date.now()])).map(entryOf);
  }

  /** A revoked token keeps its row until it would have expired, so that no import takes it for one of Spring's. */
  settle(entries: readonly Entry[]): Promise<void> {
    const now = Date.now();
    const expired = entries.filter(({ expiresAt }) => expiresAt <= now).map(({ id }) => id);
    const revoked = entries.filter(({ expiresAt }) => expiresAt > now).map(({ id }) => id);
    const seals = sealIdsOf(entries);
    return this.database.write(async (manager) => {
      if (expired.length > 0) await manager.delete(MirrorRow, { id: In(expired) });
      if (revoked.length > 0) {
        await manager.update(MirrorRow, { id: In(revoked) }, { sealId: null, dueAt: () => 'expires_at' });
      }
      if (seals.length === 0) return;
      const sql = `DELETE FROM vernal_mirror_state WHERE id IN ${placeholders(seals)}
        AND NOT EXISTS (SELECT 1 FROM vernal_mirror m WHERE m.seal_id = vernal_mirror_state.id)`;
      await execute(manager, sql, seals);
    });
  }

  #saveAll(batch: readonly Save[]): Promise<Saved> {
    const issuances = batch.map(({ issuance }) => issuance);
    const entries = distinct(batch.flatMap((save) => save.entries));
    return this.database.write(async (manager) => {
      const storedRevoked = await writeIssuances(manager, issuances);
      // Before the rows are written, so that this takes its locks in the same order as a revocation.
      const outdated = await revokedGrantsOf(manager, entries);
      if (entries.length > 0) await insertEntries(manager, entries, this.#seals.seal(entries));
      const rotated = await rotatedTokensOf(manager, issuances);
      await markForRemoval(manager, 'grant_id', outdated);
      await markForRemoval(manager, 'id', rotated);
      return { storedRevoked, hasMarked: outdated.length + rotated.length > 0 };
    });
  }
}

/** A rotation may retire other refresh tokens of the grant than the one that was presented. */
async function rotatedTokensOf(manager: EntityManager, issuances: readonly Issuance[]): Promise<string[]> {
  const grantIds = issuances.flatMap(({ rotatedToken }) => rotatedToken?.grantId ?? []);
  if (grantIds.length === 0) return [];
  const rows = await manager
    .createQueryBuilder(RefreshTokenRow, 'token')
    .select('token.id')
    .innerJoin(MirrorRow, 'mirrored', 'mirrored.id = token.id AND mirrored.seal_id IS NOT NULL')
    .where({ grantId: In(grantIds), rotatedAt: Not(IsNull()) })
    .getMany();
  return rows.map(({ id }) => id);
}

/** PostgreSQL refuses to write one row twice in a statement. */
function distinct<Item extends NewEntry>(entries: readonly Item[]): Item[] {
  return [...new Map(entries.map((entry) => [entry.id, entry])).values()];
}

function* bySeal<Item extends NewEntry>(entries: readonly Item[]): Iterable<Item[]> {
  const rest = distinct(entries);
  while (rest.length > 0) yield rest.splice(0, ENTRIES_PER_SEAL);
}

function sealIdsOf(entries: readonly Entry[]): string[] {
  return [...new Set(entries.flatMap(({ sealId }) => sealId ?? []))];
}
