export interface PasswordEncoder {
  /** Hashes a password for storage. */
  encode(password: string): Promise<string>;
  /** False for a wrong password, and for a stored value that cannot be read. */
  matches(password: string, stored: string): Promise<boolean>;
  /** Whether `stored` is weaker than what `encode` writes. */
  needsUpgrade(stored: string): boolean;
}
