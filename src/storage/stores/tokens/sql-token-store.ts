import { GrantRow, RefreshTokenRow } from '../../../../entities/index.js';
import { accessClaimsSchema, issuedAtOf, type AccessClaims } from '../../../oauth/access-claims.js';
import { confirmationSchema, type Confirmation } from '../../../oauth/confirmation.js';
import { companionKey } from '../../../oauth/jwt/spring-refresh-jwts.js';
import { grantDetailsSchema, type Grant, type GrantDetails } from '../../../oauth/tokens/grant.js';
import type {
  Issuance,
  SourceName,
  StoredRefreshToken,
  TokenStore,
} from '../../../oauth/tokens/token-store.js';
import { markOf, type Mark, type TopicHistory } from '../../cache/topic-history.js';
import { Batcher } from '../../connection/batcher.js';
import type { Database } from '../../database/database.js';
import { Lookup } from '../../database/lookup.js';
import { jsonColumn, type ColumnReader, type OnCorruptRow } from '../stored-json.js';
import { announceIfRevoked, writeIssuances } from './issuances.js';
import { KnownRevocations } from './known-revocations.js';
import {
  clientRevocationId,
  GRANT_PREFIX,
  holderNamesOf,
  revocationIdsOf,
  tokenRowName,
  UNSTORED_JWTS_ID,
} from './revocation-ids.js';
import { revokeAccessToken, revokeGrants } from './revocations.js';

type Numeric = number | string;

interface RawRefreshToken {
  id: string;
  grant_id: string;
  confirmation: string | null;
  rotated_at: Numeric | null;
  expires_at: Numeric;
  mirror_epoch: string | null;
  /** 0 once it is marked for removal from the mirror. */
  mirror_is_live: Numeric;
}

interface RawGrant {
  id: string;
  session_id: string | null;
  client_id: string;
  user_id: string;
  details: string;
  created_at: Numeric;
  revoked_at: Numeric | null;
  expires_at: Numeric;
}

const isUsersSpringJwt = (claims: AccessClaims): boolean =>
  issuedAtOf(claims) === 0 && claims.user_name !== undefined;

export class SqlTokenStore implements TokenStore {
  readonly #issuances = new Batcher<Issuance, ReadonlySet<Grant>>((batch) =>
    this.database.write((manager) => writeIssuances(manager, batch)),
  );
  readonly #accessTokens: Lookup<{ id: string; claims: string }>;
  readonly #refreshTokens: Lookup<RawRefreshToken>;
  readonly #grants: Lookup<RawGrant>;
  readonly #liveGrants: Lookup<{ id: string }>;
  readonly #revocations: Lookup<{ id: string; issued_until: Numeric }>;
  readonly #known: KnownRevocations;
  readonly #history: TopicHistory;
  readonly #readClaims: ColumnReader<AccessClaims>;
  readonly #readConfirmation: ColumnReader<Confirmation>;
  readonly #readDetails: ColumnReader<GrantDetails>;

  constructor(
    private readonly database: Database,
    onCorruptRow: OnCorruptRow,
    warn: (message: string) => void,
  ) {
    this.#known = new KnownRevocations(database, warn);
    this.#history = database.revisions.historyOf('tokens');
    this.#readClaims = jsonColumn('vernal_access_token.claims', accessClaimsSchema, onCorruptRow);
    this.#readConfirmation = jsonColumn(
      'vernal_refresh_token.confirmation',
      confirmationSchema,
      onCorruptRow,
    );
    this.#readDetails = jsonColumn('vernal_grant.details', grantDetailsSchema, onCorruptRow);
    this.#accessTokens = new Lookup(database, 'SELECT id, claims FROM vernal_access_token WHERE id IN');
    this.#refreshTokens = new Lookup(
      database,
      `SELECT t.*, m.epoch AS mirror_epoch,
        CASE WHEN m.seal_id IS NOT NULL AND m.due_at >= m.expires_at THEN 1 ELSE 0 END AS mirror_is_live
      FROM vernal_refresh_token t LEFT JOIN vernal_mirror m ON m.id = t.id WHERE t.id IN`,
    );
    this.#grants = new Lookup(database, 'SELECT * FROM vernal_grant WHERE id IN');
    this.#liveGrants = new Lookup(database, 'SELECT id FROM vernal_grant WHERE revoked_at IS NULL AND id IN');
    this.#revocations = new Lookup(database, 'SELECT id, issued_until FROM vernal_revocation WHERE id IN');
  }

  async save(issuance: Issuance): Promise<void> {
    await announceIfRevoked(this.database, issuance, await this.#issuances.add(issuance));
  }

  async adopt({ revoked, ...grant }: Grant, { key, ...token }: StoredRefreshToken): Promise<void> {
    await this.database.write(async (manager) => {
      const insert = () => manager.createQueryBuilder().insert().orIgnore().updateEntity(false);
      await insert().into(GrantRow).values(grant).execute();
      await insert()
        .into(RefreshTokenRow)
        .values({ id: key, ...token })
        .execute();
    });
  }

  async findGrant(id: string): Promise<Grant | undefined> {
    return (await this.#grants.findAll([id])).flatMap((row) => this.#toGrant(row))[0];
  }

  async findGrantsOfSession(sessionId: string): Promise<Grant[]> {
    const rows = await this.database.select<RawGrant>('SELECT * FROM vernal_grant WHERE session_id = ?', [
      sessionId,
    ]);
    return rows.flatMap((row) => this.#toGrant(row));
  }

  async detachFromSession(sessionId: string): Promise<void> {
    await this.database.write((manager) => manager.update(GrantRow, { sessionId }, { sessionId: null }));
  }

  async isClientRevokedSince(clientId: string, time: number): Promise<boolean> {
    return time <= Number((await this.#revocations.find(clientRevocationId(clientId)))?.issued_until);
  }

  async findRefreshToken(key: string): Promise<StoredRefreshToken | undefined> {
    const row = await this.#refreshTokens.find(key);
    const confirmation = row && this.#readConfirmation(key, row.confirmation ?? '{}');
    if (!confirmation) return undefined;
    const rotatedAt = row.rotated_at === null ? undefined : Number(row.rotated_at);
    const mirrored =
      row.mirror_epoch === null
        ? undefined
        : { epoch: row.mirror_epoch, isLive: Number(row.mirror_is_live) === 1 };
    return {
      key,
      grantId: row.grant_id,
      confirmation,
      rotatedAt,
      mirrored,
      expiresAt: Number(row.expires_at),
    };
  }

  async findAccessToken(key: string): Promise<AccessClaims | undefined> {
    const row = await this.#accessTokens.find(key);
    return row && this.#readClaims(key, row.claims);
  }

  async isRevoked(claims: AccessClaims, user?: SourceName): Promise<boolean> {
    const [revocations, isGrantLive] = await Promise.all([
      this.#revocations.findAll(revocationIdsOf(claims, user)),
      claims.grant_id === undefined ? this.#hasLiveCompanion(claims) : this.#liveGrants.find(claims.grant_id),
    ]);
    return !isGrantLive || revocations.some(({ issued_until }) => issuedAtOf(claims) <= Number(issued_until));
  }

  async isJwtRevoked(claims: AccessClaims, user?: SourceName): Promise<boolean> {
    return (await this.#known.isRevoked(claims, user)) ?? this.isRevoked(claims, user);
  }

  marksOf(claims: AccessClaims, user?: SourceName, storedAs?: string): Mark[] {
    const names = [...revocationIdsOf(claims, user), ...holderNamesOf(claims)];
    if (storedAs !== undefined) names.push(tokenRowName(storedAs));
    if (claims.grant_id !== undefined) names.push(GRANT_PREFIX + claims.grant_id);
    else if (isUsersSpringJwt(claims)) names.push(tokenRowName(companionKey(claims.jti)));
    return names.map(markOf);
  }

  isUntouched(marks: readonly Mark[], then: number, now: number): boolean {
    return this.#history.holds(marks, then, now);
  }

  /** Spring's access JWT is revoked with the grant that its refresh JWT was adopted into. True if there is none. */
  async #hasLiveCompanion(claims: AccessClaims): Promise<boolean> {
    const companion = isUsersSpringJwt(claims)
      ? await this.#refreshTokens.find(companionKey(claims.jti))
      : undefined;
    return !companion || (await this.#liveGrants.find(companion.grant_id)) !== undefined;
  }

  async springStoredJwts(): Promise<boolean> {
    return (await this.#revocations.find(UNSTORED_JWTS_ID)) !== undefined;
  }

  revision(): Promise<number> | number {
    return this.database.revisions.of('tokens');
  }

  caughtUp(): Promise<void> {
    return this.database.revisions.caughtUp();
  }

  revokeAccessToken(key: string, claims: AccessClaims): Promise<void> {
    return this.database.change(['tokens'], (manager) => revokeAccessToken(manager, key, claims));
  }

  revokeGrant(id: string): Promise<void> {
    return this.database.change(['tokens'], (manager) => revokeGrants(manager, { id }));
  }

  /** Nothing, for a corrupt row. */
  #toGrant(row: RawGrant): Grant | [] {
    const details = this.#readDetails(row.id, row.details);
    if (!details) return [];
    return {
      id: row.id,
      clientId: row.client_id,
      userId: row.user_id,
      sessionId: row.session_id ?? undefined,
      details,
      revoked: row.revoked_at !== null,
      createdAt: Number(row.created_at),
      expiresAt: Number(row.expires_at),
    };
  }
}
