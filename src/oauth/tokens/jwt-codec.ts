import { sign } from 'node:crypto';
import { promisify } from 'node:util';
import { CompactSign, compactVerify, decodeProtectedHeader, type CompactJWSHeaderParameters } from 'jose';
import type { KeyRing, KeySet } from '../keys/key-ring.js';
import type { SigningKey } from '../keys/signing-key.js';
import { refusal } from '../refusals.js';
import { accessClaimsSchema, type AccessClaims } from './access-claims.js';

/** In characters. A JWT with five hundred authorities has about half as many. */
export const MAX_TOKEN_LENGTH = 32_768;

const signOffThread = promisify(sign);

export class JwtCodec {
  constructor(readonly keyRing: KeyRing) {}

  async sign(claims: AccessClaims, form: 'spring' | 'rfc9068' = 'spring'): Promise<string> {
    const key = (await this.keyRing.current()).active;
    // Spring's parsers refuse every type but JWT, and cannot read a header that is not flat.
    const [typ, payload] =
      form === 'spring' ? ['JWT', claims] : ['at+jwt', { ...claims, scope: claims.scope.join(' ') }];
    const token = await signCompact({ alg: key.algorithm, typ, kid: key.id }, JSON.stringify(payload), key);
    if (token.length > MAX_TOKEN_LENGTH) throw refusal('tokenTooLong');
    return token;
  }

  /**
   * The claims of a token that an access key signed. It may have expired or been revoked, and if it has `ati`
   * it is one of Spring's refresh tokens.
   */
  async verify(token: string): Promise<AccessClaims | undefined> {
    if (token.length > MAX_TOKEN_LENGTH) return undefined;
    for (const key of candidatesFor(token, await this.keyRing.current())) {
      const claims = await readClaims(token, key);
      if (claims) return claims;
    }
    return undefined;
  }
}

export function looksLikeJwt(token: string): boolean {
  return token.includes('.');
}

/** jose signs through WebCrypto, which costs a tenth of the rate. So RS256 goes to Node's own signer. */
async function signCompact(
  header: CompactJWSHeaderParameters,
  payload: string,
  { privateKey }: SigningKey,
): Promise<string> {
  if (header.alg !== 'RS256')
    return new CompactSign(Buffer.from(payload)).setProtectedHeader(header).sign(privateKey);
  const input = `${Buffer.from(JSON.stringify(header)).toString('base64url')}.${Buffer.from(payload).toString('base64url')}`;
  return `${input}.${(await signOffThread('sha256', Buffer.from(input), privateKey)).toString('base64url')}`;
}

/** Spring named no key, or named it in a way of its own. */
function candidatesFor(token: string, keys: KeySet): SigningKey[] {
  try {
    const { kid } = decodeProtectedHeader(token);
    return keys.all.filter(({ id, origin }) => id === kid || origin === 'imported');
  } catch {
    return [];
  }
}

async function readClaims(token: string, key: SigningKey): Promise<AccessClaims | undefined> {
  try {
    const { payload } = await compactVerify(token, key.publicKey ?? key.privateKey, {
      algorithms: [key.algorithm],
    });
    return accessClaimsSchema.parse(JSON.parse(Buffer.from(payload).toString()));
  } catch {
    return undefined;
  }
}
