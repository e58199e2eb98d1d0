import { hashWithArgon2id } from './formats/argon2.js';
import type { StoredPassword } from './formats/password-format.js';
import type { PasswordEncoder } from './password-encoder.js';
import { SPRING_FORMATS, splitFormatId } from './spring-formats.js';

/**
 * Writes argon2id, and reads every format that Spring Security wrote.
 * `siteSecret` is the secret that Spring's `pbkdf2` and `sha256` encoders were given, if any.
 */
export function delegatingPasswordEncoder({
  siteSecret = '',
}: { siteSecret?: string } = {}): PasswordEncoder {
  return {
    encode: async (password) => `{argon2}${await hashWithArgon2id(password)}`,
    matches: async (password, stored) => (await parse(stored)?.verify(password, siteSecret)) ?? false,
    needsUpgrade: (stored) => !parse(stored)?.upToDate,
  };
}

function parse(stored: string): StoredPassword | undefined {
  const parts = splitFormatId(stored);
  return parts && SPRING_FORMATS.get(parts.id)?.parse(parts.payload);
}
