export interface StoredPassword {
  verify(password: string, siteSecret: string): Promise<boolean>;
  /** The password itself, where the format does not hash it. */
  plain?: string;
  /** Whether this is at least as strong as a newly written hash. */
  upToDate?: boolean;
}

/** Reads the payload of Spring's `{id}payload`. */
export interface PasswordFormat {
  /** A valid payload in words, for error messages. */
  expected: string;
  /** Undefined for a payload that is malformed, or too costly to verify. */
  parse(payload: string): StoredPassword | undefined;
}
