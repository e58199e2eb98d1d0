import { hash } from 'node:crypto';
import { secretsEqual } from '../../secrets.js';
import type { PasswordFormat } from './password-format.js';
import { decodeHex } from './strict-decoding.js';

const DIGEST_BYTES = { md4: 16, md5: 16, sha1: 20, sha256: 32 };

type Algorithm = keyof typeof DIGEST_BYTES;

/** One digest over the password followed by the salt, which keeps its braces. */
export function messageDigest(algorithm: Algorithm): PasswordFormat {
  return {
    expected: `an optional {salt}, then ${2 * DIGEST_BYTES[algorithm]} hexadecimal digits`,
    parse(payload) {
      const salt = /^\{[^}]*\}/.exec(payload)?.[0] ?? '';
      const digest = decodeHex(payload.slice(salt.length), DIGEST_BYTES[algorithm]);
      if (!digest) return undefined;
      return { verify: async (password) => secretsEqual(await digestOf(algorithm, password + salt), digest) };
    },
  };
}

async function digestOf(algorithm: Algorithm, text: string): Promise<Buffer> {
  if (algorithm !== 'md4') return hash(algorithm, text, 'buffer');
  // OpenSSL 3 leaves MD4 out.
  const { md4 } = await import('hash-wasm');
  return Buffer.from(await md4(Buffer.from(text)), 'hex');
}
