import type { AccessClaims } from '../access-claims.js';
import type { Confirmation } from '../confirmation.js';
import type { Grant } from './grant.js';

/** A `key` is the digest of a token's value, which itself is never stored. */
export interface StoredRefreshToken {
  readonly key: string;
  readonly grantId: string;
  readonly expiresAt: number;
  /** When a newer token took its place. */
  readonly rotatedAt?: number;
  readonly confirmation?: Confirmation;
  /** Its entry in the mirror's ledger. It is read with the token, which spares a refresh one query. */
  readonly mirrored?: { readonly epoch: string; readonly isLive: boolean };
}

export interface StoredCode {
  readonly key: string;
  /** What the engine needs to check the code. */
  readonly payload: object;
  /** When its row may be deleted. That is long after the code has expired, so that a late reuse is noticed. */
  readonly expiresAt: number;
}

/** Another request has used the code since it was checked. */
export class CodeUsedError extends Error {
  override name = 'CodeUsedError';
}

/** What one reply adds. It is stored whole or not at all. */
export interface Issuance {
  newCode?: StoredCode;
  /** The key of the code that these tokens use up. Only one issuance can, and any other fails with CodeUsedError. */
  redeemedCode?: string;
  newGrant?: Grant;
  extendedGrant?: Pick<Grant, 'id' | 'expiresAt'>;
  newRefreshToken?: StoredRefreshToken;
  /** Replaced by the new one. Its first replacement also retires the grant's other refresh tokens. */
  rotatedToken?: StoredRefreshToken;
  accessToken?: { key: string; claims: AccessClaims };
}

/** A user's source, and their name there. One of Spring's JWTs may hold another of their logins, such as an email. */
export interface SourceName {
  readonly source?: string;
  readonly username?: string;
}

/** A client's own JWT needs no row at all. */
export function isEmpty(issuance: Issuance): boolean {
  return !Object.values(issuance).some(Boolean);
}

export interface TokenStore {
  save(issuance: Issuance): Promise<void>;
  /** Stores a grant and its refresh token, unless they are there already. */
  adopt(grant: Grant, refreshToken: StoredRefreshToken): Promise<void>;
  findGrant(id: string): Promise<Grant | undefined>;
  findGrantsOfSession(sessionId: string): Promise<Grant[]>;
  /** Called once a session's clients have been told of its logout. The grants that remain then belong to no session. */
  detachFromSession(sessionId: string): Promise<void>;
  /** Whether all of the client's tokens have been revoked at or after this time. */
  isClientRevokedSince(clientId: string, time: number): Promise<boolean>;
  findRefreshToken(key: string): Promise<StoredRefreshToken | undefined>;
  /** Finds an opaque access token. */
  findAccessToken(key: string): Promise<AccessClaims | undefined>;
  /** Whether the token was revoked by itself, or with its grant, client or user. */
  isRevoked(claims: AccessClaims, user?: SourceName): Promise<boolean>;
  /** The same for a JWT that Vernal signed, mostly with no query. It is as recent as `revision`. */
  isJwtRevoked(claims: AccessClaims, user?: SourceName): Promise<boolean>;
  /** The marks of everything whose revocation would revoke this token. `storedAs` is its key, if it has a row. */
  marksOf(claims: AccessClaims, user?: SourceName, storedAs?: string): readonly number[];
  /** Whether it is certain that none of these marks was revoked between the two revisions. */
  isUntouched(marks: readonly number[], then: number, now: number): boolean;
  /** Whether Spring kept its JWTs in a database, where one without a row had been revoked. */
  springStoredJwts(): Promise<boolean>;
  /** Changes with each revocation: at once in the process that made it, and within a second in others. */
  revision(): Promise<number> | number;
  /** Resolves once checks see what this process has just revoked. A repeated revocation must not be answered sooner. */
  caughtUp(): Promise<void>;
  revokeAccessToken(key: string, claims: AccessClaims): Promise<void>;
  revokeGrant(id: string): Promise<void>;
}
