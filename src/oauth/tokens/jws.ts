import { sign, verify } from 'node:crypto';
import { promisify } from 'node:util';
import { CompactSign, compactVerify, type JWSHeaderParameters } from 'jose';
import type { SigningKey } from '../keys/signing-key.js';

// jose works through WebCrypto, which costs a tenth of the rate of signing and a third of that of verifying.
// So RS256 goes to Node's own functions.

const signOffThread = promisify(sign);
const encode = (text: string): string => Buffer.from(text).toString('base64url');

export async function signCompact(key: SigningKey, typ: string, payload: string): Promise<string> {
  const header = { alg: key.algorithm, typ, kid: key.id };
  if (key.algorithm !== 'RS256')
    return new CompactSign(Buffer.from(payload)).setProtectedHeader(header).sign(key.privateKey);
  const input = `${encode(JSON.stringify(header))}.${encode(payload)}`;
  return `${input}.${(await signOffThread('sha256', Buffer.from(input), key.privateKey)).toString('base64url')}`;
}

/** The payload of a token that has three parts and this header. Throws unless the key signed it. */
export async function verifyCompact(
  key: SigningKey,
  token: string,
  { alg, crit }: JWSHeaderParameters,
): Promise<string> {
  // The key decides the algorithm, never the token.
  if (alg !== key.algorithm || crit !== undefined) throw new Error('The header does not suit the key');
  if (key.algorithm !== 'RS256' || !key.publicKey)
    return Buffer.from(
      (await compactVerify(token, key.privateKey, { algorithms: [key.algorithm] })).payload,
    ).toString();
  const [header = '', payload = '', signature = ''] = token.split('.');
  // On this thread, because handing it to another takes longer than the check.
  if (
    !verify('sha256', Buffer.from(`${header}.${payload}`), key.publicKey, Buffer.from(signature, 'base64url'))
  )
    throw new Error('The signature is wrong');
  return Buffer.from(payload, 'base64url').toString();
}
