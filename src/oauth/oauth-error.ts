interface OAuthErrorOptions {
  /** Default 400. */
  status?: number;
  /** Further fields of the reply. */
  extras?: Readonly<Record<string, string>>;
}

/** A refusal that the client is told of. */
export class OAuthError extends Error {
  override name = 'OAuthError';
  readonly status: number;
  readonly extras: Readonly<Record<string, string>>;

  constructor(
    readonly code: string,
    description: string,
    { status = 400, extras = {} }: OAuthErrorOptions = {},
  ) {
    super(description);
    this.status = status;
    this.extras = extras;
  }

  toJSON(): Record<string, string> {
    return { error: this.code, error_description: this.message, ...this.extras };
  }
}
