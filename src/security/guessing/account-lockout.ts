import { usernameKey } from '../authentication/user-details.js';
import { AuthenticationError } from '../errors.js';
import type { GuessingPolicy } from './limit-guessing.js';

export interface LockoutOptions {
  /** Wrong passwords in a row before the first lock. Default 10. */
  maxFailures?: number;
  /** The first lock. Each wrong password after it doubles the period. Default one minute. */
  firstSeconds?: number;
  /** The longest lock. Default one hour. */
  maxSeconds?: number;
}

const FORGOTTEN_AFTER_MS = 24 * 3600 * 1000;

/** Counts by the name that was typed, whether or not it exists, so that a lock reveals nothing. */
export function accountLockout({
  maxFailures = 10,
  firstSeconds = 60,
  maxSeconds = 3600,
}: LockoutOptions = {}): GuessingPolicy {
  return {
    keyOf: ({ username }) => `user:${usernameKey(username)}`,
    afterFailure(earlier, now) {
      const count = (earlier?.count ?? 0) + 1;
      const seconds = Math.min(firstSeconds * 2 ** (count - maxFailures), maxSeconds);
      const blockedUntil = count < maxFailures ? 0 : now + seconds * 1000;
      return { count, blockedUntil, expiresAt: Math.max(now, blockedUntil) + FORGOTTEN_AFTER_MS };
    },
    successResets: true,
    refusal: () => new AuthenticationError('tooManyAttempts'),
  };
}
