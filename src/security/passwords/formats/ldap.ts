import { createHash } from 'node:crypto';
import { secretsEqual } from '../../secrets.js';
import { noop } from './noop.js';
import type { PasswordFormat } from './password-format.js';
import { decodeBase64 } from './strict-decoding.js';

const DIGEST_BYTES = 20;

export const ldap: PasswordFormat = {
  expected: '{SHA} and the base64 of a SHA-1 digest, or {SSHA} and the base64 of a digest and its salt',
  parse(payload) {
    // Without a label, Spring compares plain text.
    if (!payload.startsWith('{')) return noop.parse(payload);

    const [, label = '', base64 = ''] = /^\{(S?SHA)\}(.+)$/i.exec(payload) ?? [];
    const bytes = decodeBase64(base64);
    if (!bytes || bytes.length < DIGEST_BYTES) return undefined;
    const digest = bytes.subarray(0, DIGEST_BYTES);
    const salt = bytes.subarray(DIGEST_BYTES);
    if (label.toUpperCase() === 'SHA' && salt.length > 0) return undefined;
    return {
      verify: (password) =>
        Promise.resolve(secretsEqual(createHash('sha1').update(password).update(salt).digest(), digest)),
    };
  },
};
