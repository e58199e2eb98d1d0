import { issuedAtOf, type AccessClaims } from '../../../oauth/access-claims.js';
import { hasOwnGrant } from '../../../oauth/tokens/token-owner.js';
import type { SourceName } from '../../../oauth/tokens/token-store.js';
import type { Entry } from '../../cache/change-log.js';
import type { Database } from '../../database/database.js';
import { GRANT_PREFIX, holderNamesOf, revocationIdsOf } from './revocation-ids.js';

/** How many rows of each kind are loaded, and how many entries of the log are taken in after that. */
export const COPY_LIMITS = { tokens: 100_000, users: 50_000, grants: 100_000, entries: 50_000 };
const PAGE_SIZE = 2000;

/** The ids of Vernal's own grants begin with their time, in hex. Those that came from Spring begin with a word. */
const ABOVE_OWN_GRANTS = 'a';
/** The ids of users' revocations begin with "user". Those of clients and tokens sort before them. */
const USERS_FROM = 'u';

const timeOf = (grantId: string): number => issuedAtOf({ jti: grantId });

/**
 * A bounded copy of what decides whether one of Vernal's JWTs is revoked. It must be given every entry that the
 * change log gains from before it loads. Where it cannot be sure, it has no verdict.
 */
export class RevocationCopy {
  readonly #revokedUntil = new Map<string, number>();
  /** Live grants are held too, because one that has lost its row, as in a restore, counts as revoked. */
  readonly #isGrantRevoked = new Map<string, boolean>();
  /** A grant made after this time had no row when the copy was loaded, so the log tells all about it. */
  #newGrantsAfter = Infinity;
  #isLoaded = false;
  #hasUsers = false;
  #entries = 0;

  constructor(
    private readonly database: Database,
    private readonly limits = COPY_LIMITS,
  ) {}

  /** A new copy would be smaller, since it leaves out what has expired. */
  get needsReload(): boolean {
    return this.#entries > this.limits.entries;
  }

  /** False if there are too many revoked tokens, and the copy is of no use. */
  async load(): Promise<boolean> {
    if (!(await this.#loadRevocations('', USERS_FROM, this.limits.tokens))) return false;
    this.#hasUsers = await this.#loadRevocations(USERS_FROM, 'v', this.limits.users);
    await this.#loadNewestGrants();
    return (this.#isLoaded = true);
  }

  add(entries: readonly Entry[]): void {
    for (const [name, issuedUntil] of entries) {
      if (issuedUntil === undefined) continue;
      this.#entries += 1;
      if (name.startsWith(GRANT_PREFIX)) this.#isGrantRevoked.set(name.slice(GRANT_PREFIX.length), true);
      else this.#revoke(name, issuedUntil);
    }
  }

  isRevoked(claims: AccessClaims, user?: SourceName): boolean | undefined {
    const [issuedAt, { grant_id, user_name }] = [issuedAtOf(claims), claims];
    if (!this.#isLoaded || issuedAt === 0) return undefined;
    if (this.#anyRevokes(revocationIdsOf(claims, user), issuedAt)) return true;
    if (user_name !== undefined && !hasOwnGrant(claims) && !this.#hasUsers) return undefined;
    if (grant_id === undefined) return false;
    const isGrantRevoked = this.#isGrantRevoked.get(grant_id);
    if (isGrantRevoked) return true;
    if (this.#anyRevokes(holderNamesOf(claims), timeOf(grant_id))) return undefined;
    return isGrantRevoked ?? (timeOf(grant_id) > this.#newGrantsAfter ? false : undefined);
  }

  #anyRevokes(names: readonly string[], time: number): boolean {
    return names.some((name) => time <= (this.#revokedUntil.get(name) ?? -1));
  }

  // A page may be older than an entry that has arrived meanwhile. So nothing here takes a revocation back.

  #revoke(id: string, issuedUntil: number): void {
    this.#revokedUntil.set(id, Math.max(issuedUntil, this.#revokedUntil.get(id) ?? -1));
  }

  /** Returns whether every revocation in the range was loaded. */
  async #loadRevocations(above: string, below: string, limit: number): Promise<boolean> {
    for (let [count, last] = [0, above]; ;) {
      const rows = await this.#page<{ id: string; issued_until: unknown }>(
        'SELECT id, issued_until FROM vernal_revocation WHERE id > ? AND id < ? ORDER BY id',
        [last, below],
      );
      if ((count += rows.length) > limit) return false;
      for (const { id, issued_until } of rows) this.#revoke((last = id), Number(issued_until));
      if (rows.length < PAGE_SIZE) return true;
    }
  }

  async #loadNewestGrants(): Promise<void> {
    let [newest, last] = [Date.now(), ABOVE_OWN_GRANTS];
    for (let count = 0; count < this.limits.grants; count += PAGE_SIZE) {
      const rows = await this.#page<{ id: string; revoked_at: unknown }>(
        'SELECT id, revoked_at FROM vernal_grant WHERE id < ? ORDER BY id DESC',
        [last],
      );
      for (const { id, revoked_at } of rows) {
        if (!this.#isGrantRevoked.has(id)) this.#isGrantRevoked.set(id, revoked_at !== null);
        // Another node's clock may be ahead of this one's.
        newest = Math.max(newest, timeOf(id));
        last = id;
      }
      if (rows.length < PAGE_SIZE) break;
    }
    this.#newGrantsAfter = newest;
  }

  #page<Row>(sql: string, parameters: string[]): Promise<Row[]> {
    if (this.database.isClosed) throw new Error('The database was closed');
    return this.database.select(`${sql} LIMIT ${PAGE_SIZE}`, parameters);
  }
}
