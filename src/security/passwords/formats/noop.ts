import { secretsEqual } from '../../secrets.js';
import type { PasswordFormat } from './password-format.js';

export const noop: PasswordFormat = {
  expected: 'the password itself',
  parse: (plain) => ({ plain, verify: (password) => Promise.resolve(secretsEqual(password, plain)) }),
};
