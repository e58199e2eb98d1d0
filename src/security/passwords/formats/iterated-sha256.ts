import { hash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { secretsEqual } from '../../secrets.js';
import type { PasswordFormat } from './password-format.js';
import { decodeHex } from './strict-decoding.js';

const SALT_BYTES = 8;
const DIGEST_BYTES = 32;
const ROUNDS = 1024;
/** A round costs less than a trip to the thread pool, so the rounds run here in short slices. */
const ROUNDS_PER_SLICE = 256;

/** Spring's StandardPasswordEncoder. */
export const iteratedSha256: PasswordFormat = {
  expected: `${2 * (SALT_BYTES + DIGEST_BYTES)} hexadecimal digits`,
  parse(payload) {
    const bytes = decodeHex(payload, SALT_BYTES + DIGEST_BYTES);
    if (!bytes) return undefined;
    return {
      async verify(password, siteSecret) {
        let value: Buffer = Buffer.concat([
          bytes.subarray(0, SALT_BYTES),
          Buffer.from(siteSecret + password),
        ]);
        for (let round = 1; round <= ROUNDS; round++) {
          value = hash('sha256', value, 'buffer');
          if (round % ROUNDS_PER_SLICE === 0) await setImmediate();
        }
        return secretsEqual(value, bytes.subarray(SALT_BYTES));
      },
    };
  },
};
