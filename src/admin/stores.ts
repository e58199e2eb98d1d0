import type { AuditLog } from '../oauth/audit.js';
import type { ClientDetails } from '../oauth/client-details.js';
import type { UserDetails } from '../security/index.js';
import type { AuditEntry } from './audit.js';
import type { Page, PageRequest } from './operation.js';

// What the operations need of storage. Times are milliseconds since the epoch.

export interface Registered<Entry> {
  readonly entry: Entry;
  /** `config` if the configuration file owns it. */
  readonly origin: string;
  readonly createdAt: number;
}

export interface Registry<Entry> {
  /** In order of name. `search` is a part of a client's id or name, a part of a user's name or address, or a `sub`. */
  list(request: PageRequest & { search?: string }): Promise<Page<Registered<Entry>>>;
  find(name: string): Promise<Registered<Entry> | undefined>;
  /** Returns undefined if the name is taken. */
  add(entry: Entry): Promise<Registered<Entry> | undefined>;
  /**
   * Reads, changes and writes in one step. Where `change` returns nothing, the entry is removed. An entry that is
   * removed or disabled, or a user with a new password, loses their tokens and sessions in that same step.
   */
  change(name: string, change: (current: Registered<Entry>) => Entry | undefined): Promise<boolean>;
}

export interface ManagedClient extends ClientDetails {
  readonly enabled?: boolean;
}

export interface ClientRegistry extends Registry<ManagedClient> {
  /** The `accessTokenValiditySeconds` of the clients that set it. */
  accessLifetimes(): Promise<number[]>;
}

export interface UserRegistry extends Registry<UserDetails> {
  /** It reads every user, so it is for an authority that few have. */
  withAuthority(authority: string): Promise<Registered<UserDetails>[]>;
}

/** The user or client whose tokens and sessions are meant. At least one of the two is given. */
export interface Holder {
  readonly userId?: string;
  readonly clientId?: string;
}

/** Spring's JWTs are revoked by their user's name. The source, absent for a stored user, keeps namesakes apart. */
export interface NamedHolder extends Holder {
  readonly username?: string;
  readonly source?: string;
}

export interface HeldTokens {
  readonly id: string;
  readonly clientId: string;
  readonly username?: string;
  readonly scope: readonly string[];
  readonly createdAt: number;
  readonly expiresAt: number;
}

export interface Consent {
  readonly id: string;
  readonly userId: string;
  /** Absent for a user who has no account. */
  readonly username?: string;
  readonly clientId: string;
  readonly scope: string;
  readonly approvedAt: number;
  readonly expiresAt: number;
}

export interface ActiveSession {
  readonly id: string;
  readonly userId: string;
  readonly username: string;
  readonly attributes: Readonly<Record<string, unknown>>;
  readonly createdAt: number;
  readonly lastUsedAt: number;
  readonly expiresAt: number;
}

/** Lists and revokes the current tokens, sessions and consents of users and clients. */
export interface TokensAndSessions {
  listGrants(holder: Holder, page: PageRequest): Promise<Page<HeldTokens>>;
  /** The opaque tokens that a client has for itself. */
  listClientTokens(clientId: string, page: PageRequest): Promise<Page<HeldTokens>>;
  /** Revokes by an id from `listGrants` or `listClientTokens`. */
  revokeById(id: string): Promise<Pick<HeldTokens, 'clientId' | 'username'> | undefined>;
  /** JWTs included. With `username`, also the ones that Spring issued. */
  revokeAll(holder: NamedHolder): Promise<void>;
  listConsents(holder: Holder, page: PageRequest): Promise<Page<Consent>>;
  withdrawConsents(holder: NamedHolder): Promise<void>;
  /** A client's sessions are those in which it was authorized. */
  listSessions(holder: Holder, page: PageRequest): Promise<Page<ActiveSession>>;
  /** By default also forgets the remembered browsers of their users, which could sign straight in again. */
  endSessions(sessions: readonly ActiveSession[], options?: { keepRemembered?: boolean }): Promise<void>;
  findSession(id: string): Promise<ActiveSession | undefined>;
  findSessionsBySid(userId: string, sid: string): Promise<ActiveSession[]>;
  /** A batch of `sid`s that have a grant from before this time, and whose clients have not been told of a logout. */
  listSids(holder: Holder, before: number): Promise<string[]>;
  /** Changes whenever the user is signed out everywhere. Nothing once they are removed. */
  generationOf(userId: string): Promise<number | undefined>;
  /** Revokes the user's stored remember-me cookies. Revoking the signed ones too signs out all of their sessions. */
  forgetBrowsers(userId: string, options: { signedToo: boolean }): Promise<void>;
}

export interface Role {
  readonly name: string;
  readonly permissions: readonly string[];
}

export interface StoredRule {
  readonly id: string;
  readonly path: string;
  readonly access: string;
}

/** Both lists are cached, and are the same array until they change. */
export interface AccessStore {
  roles(): Promise<readonly Role[]>;
  saveRole(role: Role): Promise<void>;
  removeRole(name: string): Promise<boolean>;
  rules(): Promise<readonly StoredRule[]>;
  changeRules(change: (rules: readonly StoredRule[]) => readonly StoredRule[]): Promise<void>;
  /** Inside a commit, runs `work` under a lock that every change of roles or rules also takes, across processes. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result>;
}

export interface AuditFilter {
  /** Any of these. */
  readonly types?: readonly string[];
  readonly username?: string;
  readonly clientId?: string;
  readonly since?: number;
  readonly before?: number;
}

export interface AuditStore extends AuditLog {
  /** Newest first. */
  list(request: PageRequest & AuditFilter): Promise<Page<AuditEntry>>;
  /** The types that occur, in order. */
  types(): Promise<string[]>;
}
