import { digest } from '../../security/index.js';
import { expiryOf, issuedAtOf, type AccessClaims } from '../access-claims.js';
import { looksLikeJwt, type JwtCodec } from '../jwt/jwt-codec.js';
import { adoptedKey, companionKey, companionMark } from '../jwt/spring-refresh-jwts.js';
import type { TokenStore } from './token-store.js';

/** Whose tokens were revoked. */
export interface Revoked {
  readonly clientId: string;
  readonly username?: string;
  readonly grantId?: string;
  /** Of the access token that was presented. */
  readonly claims?: AccessClaims;
}

/** Runs a revocation in one transaction with its audit entry. */
export type AuditedRevocation = (change: () => Promise<void>, revoked: Revoked) => Promise<void>;

/**
 * Revokes all that was issued together with a token, even if that token has expired. It looks up no user and no
 * client, so that a logout works while their source is down.
 */
export class GrantRevoker {
  constructor(
    private readonly store: TokenStore,
    private readonly jwts: JwtCodec,
  ) {}

  /** Takes an access token or a refresh token. If nothing was left to revoke, it writes nothing. */
  async revoke(token: string, audited: AuditedRevocation): Promise<void> {
    const key = digest(token);
    const claims =
      (await this.store.findAccessToken(key)) ??
      (looksLikeJwt(token) ? await this.jwts.verify(token) : undefined);
    const grantId =
      (await this.store.findRefreshToken(key))?.grantId ?? (claims && (await this.#grantIdOf(claims)));
    const found = grantId === undefined ? undefined : await this.store.findGrant(grantId);
    const grant = found?.revoked ? undefined : found;
    const loose = claims ? await this.#notEndingWith(grant?.id, claims) : [];
    const clientId = grant?.clientId ?? loose[0]?.client_id;
    if (clientId === undefined) return this.store.caughtUp();

    const change = async (): Promise<void> => {
      if (grant) await this.store.revokeGrant(grant.id);
      for (const one of loose) await this.store.revokeAccessToken(key, one);
    };
    const username = claims?.user_name ?? grant?.details.username;
    await audited(change, {
      clientId,
      username,
      grantId: grant?.id,
      claims: claims?.ati === undefined ? claims : undefined,
    });
  }

  async #grantIdOf(claims: AccessClaims): Promise<string | undefined> {
    // An exchanged token names the grant of another client, which its holder may not revoke.
    if (claims.exchanged_from) return undefined;
    if (claims.grant_id !== undefined || !isFromSpring(claims)) return claims.grant_id;
    const key = claims.ati === undefined ? companionKey(claims.jti) : adoptedKey(claims.jti);
    return (await this.store.findRefreshToken(key))?.grantId;
  }

  /** The live tokens that revoking the grant would miss: a client's own, an exchanged one, or Spring's JWTs. */
  async #notEndingWith(grantId: string | undefined, claims: AccessClaims): Promise<AccessClaims[]> {
    if (grantId !== undefined && claims.grant_id === grantId) return [];
    const live: AccessClaims[] = expiryOf(claims) > Date.now() ? [claims] : [];
    if (isFromSpring(claims) && claims.user_name !== undefined && claims.grant_id === undefined) {
      const { ati } = claims;
      live.push(typeof ati === 'string' ? { ...claims, jti: ati } : companionMark(claims, claims.jti));
    }
    const areRevoked = await Promise.all(live.map((one) => this.store.isRevoked(one)));
    return live.filter((_, index) => !areRevoked[index]);
  }
}

function isFromSpring(claims: AccessClaims): boolean {
  return issuedAtOf(claims) === 0;
}
