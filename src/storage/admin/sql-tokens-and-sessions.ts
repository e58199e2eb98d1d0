import { In, IsNull, LessThanOrEqual, MoreThan, Not } from 'typeorm';
import {
  AccessTokenRow,
  AccountRow,
  ApprovalRow,
  GrantRow,
  RememberMeRow,
  SessionRow,
} from '../../../entities/index.js';
import type { Page, PageRequest } from '../../admin/operation.js';
import type {
  ActiveSession,
  Consent,
  HeldTokens,
  Holder,
  NamedHolder,
  TokensAndSessions,
} from '../../admin/stores.js';
import { issuedAtOf, type AccessClaims } from '../../oauth/access-claims.js';
import type { GrantDetails } from '../../oauth/tokens/grant.js';
import type { Authentication } from '../../security/index.js';
import { noteChanged } from '../cache/change-log.js';
import type { Database } from '../database/database.js';
import {
  revokeAccessToken,
  revokeClientTokens,
  revokeGrants,
  revokeTokensOfClientsUsers,
  revokeUserTokens,
} from '../stores/tokens/revocations.js';
import { liveSessionsOf } from './live-sessions.js';
import { ownTokensOf } from './own-tokens.js';
import { definedOf, paged } from './paged.js';

const live = () => ({ expiresAt: MoreThan(Date.now()) });
const heldBy = ({ userId, clientId }: Holder) => definedOf({ userId, clientId });

export class SqlTokensAndSessions implements TokensAndSessions {
  constructor(private readonly database: Database) {}

  async listGrants(holder: Holder, page: PageRequest): Promise<Page<HeldTokens>> {
    const where = { ...heldBy(holder), revokedAt: IsNull(), ...live() };
    const { items, next } = await this.database.read((manager) =>
      paged(manager.createQueryBuilder(GrantRow, 'g').where(where), 'id', page, 'DESC'),
    );
    return { items: items.map(ofGrant), next };
  }

  async listClientTokens(clientId: string, page: PageRequest): Promise<Page<HeldTokens>> {
    const { items, next } = await this.database.read(async (manager) =>
      paged(await ownTokensOf(manager, clientId), 'id', page),
    );
    return { items: items.map(ofAccessToken), next };
  }

  revokeById(id: string): Promise<Pick<HeldTokens, 'clientId' | 'username'> | undefined> {
    return this.database.change(['tokens'], async (manager) => {
      noteChanged(manager, 'tokens', []);
      const grant = await manager.findOneBy(GrantRow, { id });
      if (grant) {
        await revokeGrants(manager, { id });
        return { clientId: grant.clientId, username: ofGrant(grant).username };
      }
      const token = await manager.findOneBy(AccessTokenRow, { id });
      if (token) await revokeAccessToken(manager, id, token.claims as AccessClaims);
      return token ? { clientId: token.clientId } : undefined;
    });
  }

  revokeAll({ userId, username, source, clientId }: NamedHolder): Promise<void> {
    return this.database.change(['tokens'], async (manager) => {
      if (userId !== undefined && username !== undefined) {
        await revokeUserTokens(manager, { id: userId, username, source }, clientId);
      } else if (clientId !== undefined) await revokeClientTokens(manager, clientId);
    });
  }

  listConsents(holder: Holder, page: PageRequest): Promise<Page<Consent>> {
    return this.database.read(async (manager) => {
      const query = manager.createQueryBuilder(ApprovalRow, 'a').where({ ...heldBy(holder), ...live() });
      const { items, next } = await paged(query, 'id', page);
      const users = await manager.findBy(AccountRow, {
        id: In([...new Set(items.map(({ userId }) => userId))]),
      });
      const names = new Map(users.map(({ id, username }) => [id, username]));
      return { items: items.map((row) => Object.assign(row, { username: names.get(row.userId) })), next };
    });
  }

  withdrawConsents(holder: NamedHolder): Promise<void> {
    const { userId, username, source, clientId } = holder;
    return this.database.change(['tokens'], async (manager) => {
      await manager.delete(ApprovalRow, heldBy(holder));
      if (userId !== undefined && username !== undefined) {
        await revokeUserTokens(manager, { id: userId, username, source }, clientId);
      } else if (clientId !== undefined) await revokeTokensOfClientsUsers(manager, clientId);
    });
  }

  async listSessions(holder: Holder, page: PageRequest): Promise<Page<ActiveSession>> {
    const { items, next } = await this.database.read(async (manager) =>
      paged(await liveSessionsOf(manager, holder), 'id', page),
    );
    return { items: items.map(ofSession), next };
  }

  async findSession(id: string): Promise<ActiveSession | undefined> {
    const row = await this.database.read(async (manager) =>
      (await liveSessionsOf(manager, {})).andWhere({ id }).getOne(),
    );
    return row ? ofSession(row) : undefined;
  }

  async findSessionsBySid(userId: string, sid: string): Promise<ActiveSession[]> {
    const rows = await this.database.read(async (manager) =>
      (await liveSessionsOf(manager, { userId })).andWhere({ sid }).getMany(),
    );
    return rows.map(ofSession);
  }

  async endSessions(sessions: readonly ActiveSession[], { keepRemembered = false } = {}): Promise<void> {
    await this.database.write(async (manager) => {
      await manager.delete(SessionRow, { id: In(sessions.map(({ id }) => id)) });
      if (!keepRemembered) {
        await manager.delete(RememberMeRow, { userId: In(sessions.map(({ userId }) => userId)) });
      }
    });
  }

  async listSids(holder: Holder, before: number): Promise<string[]> {
    const where = { ...heldBy(holder), sessionId: Not(IsNull()), createdAt: LessThanOrEqual(before) };
    const grants = await this.database.read((manager) =>
      manager.find(GrantRow, { select: { sessionId: true }, where, take: 50 }),
    );
    return [...new Set(grants.flatMap(({ sessionId }) => sessionId ?? []))];
  }

  async generationOf(id: string): Promise<number | undefined> {
    return (await this.database.read((manager) => manager.findOneBy(AccountRow, { id })))?.generation;
  }

  forgetBrowsers(userId: string, { signedToo }: { signedToo: boolean }): Promise<void> {
    return this.database.change(['users'], async (manager) => {
      noteChanged(manager, 'users', [[userId]]);
      if (signedToo) await manager.increment(AccountRow, { id: userId }, 'generation', 1);
      await manager.delete(RememberMeRow, { userId });
    });
  }
}

function ofGrant({ id, clientId, details, createdAt, expiresAt }: GrantRow): HeldTokens {
  const { username, scope } = details as GrantDetails;
  return { id, clientId, username, scope, createdAt, expiresAt };
}

function ofAccessToken({ id, clientId, claims, expiresAt }: AccessTokenRow): HeldTokens {
  return {
    id,
    clientId,
    scope: (claims as AccessClaims).scope,
    createdAt: issuedAtOf(claims as AccessClaims),
    expiresAt,
  };
}

function ofSession({
  id,
  userId,
  authentication,
  attributes,
  createdAt,
  lastUsedAt,
  expiresAt,
}: SessionRow): ActiveSession {
  const { name: username } = authentication as Authentication;
  return {
    id,
    userId: userId ?? '',
    username,
    attributes: { ...attributes },
    createdAt,
    lastUsedAt,
    expiresAt,
  };
}
