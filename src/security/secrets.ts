import { hash, randomBytes, timingSafeEqual } from 'node:crypto';

/** 256 random bits, safe in URLs, cookies and headers. */
export function randomSecret(): string {
  return randomBytes(32).toString('base64url');
}

/** What is stored in place of a random secret. Too fast a hash for passwords. */
export function digest(secret: string): string {
  return hash('sha256', secret, 'base64url');
}

/** Compares digests, so that the time reveals neither the content nor the length. */
export function secretsEqual(left: string | Buffer, right: string | Buffer): boolean {
  return timingSafeEqual(hash('sha256', left, 'buffer'), hash('sha256', right, 'buffer'));
}
