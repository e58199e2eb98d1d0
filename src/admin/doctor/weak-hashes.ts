const FAST_FORMATS = ['{noop}', '{ldap}', '{MD4}', '{MD5}', '{SHA-1}', '{SHA-256}', '{sha256}'];
const BCRYPT_BELOW_COST_10 = ['$2a$0', '$2b$0', '$2y$0'].flatMap((start) => [start, `{bcrypt}${start}`]);

/** How a hash that is quick to guess at begins. Prefixes let the database do the counting. */
export const WEAK_HASH_PREFIXES: readonly string[] = [...FAST_FORMATS, ...BCRYPT_BELOW_COST_10];

/** The name of the hash's format, if that is a weak one. */
export function weakFormatOf(hash: string): string | undefined {
  const begins = (prefix: string): boolean => hash.startsWith(prefix);
  return BCRYPT_BELOW_COST_10.some(begins) ? 'bcrypt with a cost below 10' : FAST_FORMATS.find(begins);
}
