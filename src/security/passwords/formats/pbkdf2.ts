import { pbkdf2 as pbkdf2WithCallback } from 'node:crypto';
import { promisify } from 'node:util';
import { secretsEqual } from '../../secrets.js';
import { slowHashGate } from '../slow-hash-gate.js';
import type { PasswordFormat } from './password-format.js';
import { decodeHex } from './strict-decoding.js';

const KEY_BYTES = 32;

const deriveKey = promisify(pbkdf2WithCallback);

interface Pbkdf2Parameters {
  algorithm: string;
  rounds: number;
  saltBytes: number;
}

/** The payload holds no parameters: each id implies its own. */
export function pbkdf2({ algorithm, rounds, saltBytes }: Pbkdf2Parameters): PasswordFormat {
  return {
    expected: `${2 * (saltBytes + KEY_BYTES)} hexadecimal digits`,
    parse(payload) {
      const bytes = decodeHex(payload, saltBytes + KEY_BYTES);
      if (!bytes) return undefined;
      return {
        async verify(password, siteSecret) {
          const salt = Buffer.concat([bytes.subarray(0, saltBytes), Buffer.from(siteSecret)]);
          const key = await slowHashGate(() => deriveKey(password, salt, rounds, KEY_BYTES, algorithm));
          return secretsEqual(key, bytes.subarray(saltBytes));
        },
      };
    },
  };
}
