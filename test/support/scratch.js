import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { registerCompletionHandler } from 'ava';

const root = mkdtempSync(join(tmpdir(), 'vernal-test-'));
registerCompletionHandler(() => rmSync(root, { recursive: true, force: true }));

/** A new, empty folder, removed when the test file is done. */
export function scratchFolder() {
  return mkdtempSync(join(root, 'scratch-'));
}
