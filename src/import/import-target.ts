import type { Grant } from '../oauth/tokens/grant.js';
import type { Issuance } from '../oauth/tokens/token-store.js';

export type EntryKind = 'client' | 'user';
export type Kind = EntryKind | 'approval' | 'access token' | 'refresh token';

/** What is remembered of an old row, so that a later run can tell on which side it has changed. */
export interface Memo<State = unknown> {
  readonly id: string;
  /** An `owner` is the user name of a refresh token, as the row of its access token gave it. */
  readonly kind: Kind | 'owner';
  /** The database and the run that last listed the row. */
  readonly source: string;
  readonly run: string;
  readonly state: State;
  readonly expiresAt: number;
}

/** A client or a user as Vernal has it. */
export interface Entry {
  readonly id: string;
  readonly name: string;
  readonly secret: string | null;
  readonly details: { readonly enabled?: boolean; readonly authorities?: readonly string[] };
  readonly origin: string;
  readonly createdAt: number;
}

export interface EntryTarget {
  /** By key: a client's id, or a user's `usernameKey`. */
  find(keys: readonly string[]): Promise<Map<string, Entry>>;
  /** The keys that were ever removed or, for a user, signed out everywhere. */
  findEnded(keys: readonly string[]): Promise<Set<string>>;
  add(entries: readonly Entry[]): Promise<void>;
  update(before: Entry, after: Entry): Promise<void>;
  remove(entry: Entry): Promise<void>;
}

export interface Approval {
  readonly userId: string;
  readonly clientId: string;
  readonly scope: string;
  readonly approvedAt: number;
  readonly expiresAt: number;
}

export interface ApprovalTarget {
  idOf(approval: Approval): string;
  /** When each of these was given, by id. */
  findTimes(ids: readonly string[]): Promise<Map<string, number>>;
  save(approvals: readonly Approval[]): Promise<void>;
  remove(id: string): Promise<void>;
}

export interface TokenTarget {
  findGrants(ids: readonly string[]): Promise<Map<string, Grant>>;
  /** Those of the `jti`s that were revoked. */
  findRevoked(jtis: readonly string[]): Promise<Set<string>>;
  /** Those of the tokens whose user has at some time ended all of the client's access. */
  findCutOff<Token extends { username?: string; clientId: string }>(
    tokens: readonly Token[],
  ): Promise<Set<Token>>;
  add(issuances: readonly Issuance[]): Promise<void>;
  updateGrant(grant: Grant): Promise<void>;
  /** Whether a JWT of Spring's needs an imported row, as well as its signature. */
  requireRowsForJwts(required: boolean): Promise<void>;
  /** Each returns whether there was anything left to revoke. */
  revokeAccessToken(key: string, jti: string, expiresAt: number): Promise<boolean>;
  revokeGrant(id: string): Promise<boolean>;
}

export interface MemoTarget {
  find<State>(ids: readonly string[]): Promise<Map<string, Memo<State>>>;
  save(memos: readonly Memo[]): Promise<void>;
  /** Batches of the live memos that this source listed in an earlier run, but not in this one. */
  unlisted(source: string, run: string, kinds: readonly Kind[]): AsyncIterable<Memo[]>;
}

/** Vernal's database, within the one transaction of an import. */
export interface ImportTarget {
  readonly client: EntryTarget;
  readonly user: EntryTarget;
  readonly approvals: ApprovalTarget;
  readonly tokens: TokenTarget;
  readonly memos: MemoTarget;
}
