import { LRUCache } from 'lru-cache';
import { digest, parseJson, stringifyJson } from '../../security/index.js';
import { expiryOf, issuedAtOf, type AccessClaims } from '../access-claims.js';
import type { Commit } from '../audit.js';
import type { ClientDetailsService } from '../client-details.js';
import { looksLikeJwt, type JwtCodec } from '../jwt/jwt-codec.js';
import { asIssued } from '../jwt/spring-claims.js';
import type { KeySet } from '../keys/key-ring.js';
import { refusal } from '../refusals.js';
import type { Revoked } from './grant-revoker.js';
import type { RefreshTokens } from './refresh-tokens.js';
import { hasOwnGrant, userRefOf } from './token-owner.js';
import type { TokenStore } from './token-store.js';
import type { RecheckUser, UserRef, UserStatus } from './users.js';

/**
 * The cached result of checking an access token. It is valid until a revocation concerns the token, or the keys
 * change.
 */
interface Finding {
  /** The latest revision at which this result was known to be valid. */
  revision: number;
  readonly marks: readonly number[];
  readonly keys: KeySet;
  /** As text, the claims take half the memory, and check_token need not write them again. */
  readonly json: string;
  /** What check_token gives instead, where one of Spring's enhancers overwrote a standard claim. */
  readonly springJson?: string;
  readonly isSigned: boolean;
  readonly isRevoked: boolean;
  readonly clientId: string;
  readonly expiresAt: number;
  /** The user whom their source must still vouch for. */
  readonly owner?: UserRef;
  /** For a token that is revoked by its user's name: the user whom the sources found for that name. */
  readonly user?: UserStatus;
}

/** The memory that a finding takes in addition to its claims. */
const OVERHEAD_BYTES = 350;

/** Room for 100,000 tokens with 450 characters of claims each. */
const CACHE = {
  maxSize: 80_000_000,
  sizeCalculation: ({ json, springJson = '' }: Finding) => OVERHEAD_BYTES + json.length + springJson.length,
};

/** Reads and revokes the tokens that the issuer made, in either format, and those that came from Spring. */
export class TokenReader {
  readonly #findings = new LRUCache<string, Finding>(CACHE);

  constructor(
    private readonly store: TokenStore,
    private readonly jwts: JwtCodec,
    private readonly refreshTokens: RefreshTokens,
    private readonly clients: ClientDetailsService,
    /** Absent where Vernal keeps all users itself, and so revokes their tokens as it changes them. */
    private readonly recheck?: RecheckUser,
  ) {}

  /** The claims of a live access token. Throws an OAuthError for anything else. */
  async read(token: string): Promise<AccessClaims> {
    return parseJson((await this.#find(token)).json) as AccessClaims;
  }

  /** The same for check_token, with each claim as it was issued. */
  async readAsJson(token: string): Promise<string> {
    const { json, springJson } = await this.#find(token);
    return springJson ?? json;
  }

  async #find(token: string): Promise<Finding> {
    const key = digest(token);
    // The revision is read first, so that a revocation during the check makes the cached result stale.
    const revision = await this.store.revision();
    const keys = await this.jwts.keyRing.current();
    let finding = this.#findings.get(key);
    if (finding?.keys !== keys) finding = undefined;
    if (finding?.revision !== revision) {
      const user = finding?.user && (await this.#statusOf(finding));
      // Asking the user's source may itself have revoked the token.
      if (finding && this.#holds(finding, user ? await this.store.revision() : revision, user)) {
        finding.revision = revision;
      } else {
        finding = await this.#examine(token, key, { revision, keys }, finding);
        this.#findings.set(key, finding);
      }
    }
    if (finding.expiresAt <= Date.now()) throw refusal('expiredToken');
    if (!(await this.clients.loadClientByClientId(finding.clientId))) throw refusal('tokenOfRemovedClient');
    if (finding.isRevoked) throw refusal('unknownToken');
    const userStatus = finding.owner && this.recheck?.(finding.owner);
    if (
      userStatus instanceof Promise
        ? !(await this.#survives(finding, userStatus))
        : userStatus?.isActive === false
    ) {
      throw refusal('unknownToken');
    }
    return finding;
  }

  /**
   * Revokes an access token, or a refresh token with all of its access tokens. Returns whose it was, if this server
   * knows it. A client may revoke only its own.
   */
  async revoke(token: string, commit: Commit, byClientId?: string): Promise<Revoked | undefined> {
    const key = digest(token);
    // One of Spring's refresh JWTs is both: it has claims, and it has a grant.
    const claims = (await this.#signedClaims(token)) ?? (await this.store.findAccessToken(key));
    const refreshToken = await this.refreshTokens.findQuietly(token);
    const owner = claims?.client_id ?? refreshToken?.grant.clientId;
    if (owner === undefined) {
      await this.store.caughtUp();
      return undefined;
    }
    if (byClientId !== undefined && byClientId !== owner) throw refusal('foreignToken');
    const change = async (): Promise<void> => {
      if (claims) await this.store.revokeAccessToken(key, claims);
      // The access JWT may last longer than its refresh JWT, and its own expiry is not known here.
      if (typeof claims?.ati === 'string') {
        await this.store.revokeAccessToken(key, { ...claims, jti: claims.ati, exp: undefined });
      }
      if (refreshToken) await this.store.revokeGrant(refreshToken.grant.id);
    };
    const revoked = {
      clientId: owner,
      username: claims?.user_name ?? refreshToken?.grant.details.username,
      grantId: refreshToken?.grant.id,
      claims: claims?.ati === undefined ? claims : undefined,
    };
    await commit(change, { type: 'token.revoke', ...revoked });
    return revoked;
  }

  /** Whether no revocation up to this revision has concerned the token. */
  #holds(finding: Finding, revision: number, user: UserStatus | undefined): boolean {
    const isSameUser = !finding.user || isSameStatus(finding.user, user);
    return isSameUser && this.store.isUntouched(finding.marks, finding.revision, revision);
  }

  /** No source is asked about a token that has expired. */
  #statusOf({ owner, expiresAt }: Pick<Finding, 'owner' | 'expiresAt'>): ReturnType<RecheckUser> | undefined {
    return owner && expiresAt > Date.now() ? this.recheck?.(owner) : undefined;
  }

  /** Whether a token is still good once its user's source has answered. */
  async #survives(finding: Finding, recheck: Promise<UserStatus>): Promise<boolean> {
    const user = await recheck;
    if (!user.isActive || this.#holds(finding, await this.store.revision(), user)) return user.isActive;
    return !(await this.store.isRevoked(parseJson(finding.json) as AccessClaims, user));
  }

  async #examine(
    token: string,
    key: string,
    { revision, keys }: Pick<Finding, 'revision' | 'keys'>,
    earlier: Finding | undefined,
  ): Promise<Finding> {
    const signed = earlier?.isSigned
      ? (parseJson(earlier.json) as AccessClaims)
      : await this.#signedClaims(token);
    const isOwnJwt = signed !== undefined && issuedAtOf(signed) > 0;
    const claims = isOwnJwt ? signed : await this.#storedClaims(key, signed);
    if (!claims) throw refusal(looksLikeJwt(token) && !signed ? 'unreadableToken' : 'unknownToken');
    if (claims.ati !== undefined) throw refusal('refreshTokenAsAccessToken');
    const owner = this.recheck && userRefOf(claims);
    const expiresAt = expiryOf(claims);
    const user = hasOwnGrant(claims) ? undefined : await this.#statusOf({ owner, expiresAt });
    // The revocations of a user whom no source has cannot be looked up, and must still hold if they return.
    const isUnknown = user?.isActive === false && user.source === undefined;
    const isRevoked =
      isUnknown ||
      (await (isOwnJwt ? this.store.isJwtRevoked(claims, user) : this.store.isRevoked(claims, user)));
    return {
      owner,
      user,
      revision,
      marks: this.store.marksOf(claims, user, isOwnJwt ? undefined : key),
      keys,
      json: stringifyJson(claims),
      springJson: claims.spring_claims && stringifyJson(asIssued(claims)),
      isSigned: claims === signed,
      isRevoked,
      clientId: claims.client_id,
      expiresAt,
    };
  }

  /** Spring could keep JWTs in its database. Those are imported like opaque tokens, and a signature is then not enough. */
  async #storedClaims(key: string, signed: AccessClaims | undefined): Promise<AccessClaims | undefined> {
    if (!signed) return this.store.findAccessToken(key);
    const [stored, needsRow] = await Promise.all([
      this.store.findAccessToken(key),
      this.store.springStoredJwts(),
    ]);
    return stored ?? (needsRow ? undefined : signed);
  }

  async #signedClaims(token: string): Promise<AccessClaims | undefined> {
    return looksLikeJwt(token) ? this.jwts.verify(token) : undefined;
  }
}

function isSameStatus(one: UserStatus, other: UserStatus | undefined): boolean {
  return one.isActive === other?.isActive && one.source === other.source && one.username === other.username;
}
