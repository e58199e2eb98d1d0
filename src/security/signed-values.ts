import { createHmac } from 'node:crypto';
import { SecurityConfigError } from './errors.js';
import { secretsEqual } from './secrets.js';

const MIN_SECRET_LENGTH = 16;

/** Text that a browser may read and hold, but not change. A value signed for one purpose serves no other. */
export class SignedValues {
  readonly #key: Buffer;

  constructor(secret: string | Uint8Array | undefined, purpose: string) {
    if (!secret || secret.length < MIN_SECRET_LENGTH) {
      throw new SecurityConfigError(`The ${purpose} secret needs at least ${MIN_SECRET_LENGTH} characters`);
    }
    this.#key = createHmac('sha256', secret).update(purpose).digest();
  }

  signatureOf(text: string): string {
    return createHmac('sha256', this.#key).update(text).digest('base64url');
  }

  sign(text: string): string {
    return `${Buffer.from(text).toString('base64url')}.${this.signatureOf(text)}`;
  }

  verify(signed: string): string | undefined {
    const text = Buffer.from(signed.split('.', 1)[0] ?? '', 'base64url').toString();
    return secretsEqual(signed, this.sign(text)) ? text : undefined;
  }
}
