import type { KeyObject } from 'node:crypto';

/** A private key in a file. It is opened only once chosen, since it may have a password of its own. */
export interface KeyEntry {
  readonly alias?: string;
  open(): KeyObject | Promise<KeyObject>;
}

/** Asked only when the file needs it. */
export type AskPassword = (of: 'store' | 'key') => Promise<string>;
