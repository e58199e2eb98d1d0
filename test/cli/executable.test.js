import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import test from '#test';
import { PROJECT } from '../support/command.js';

// npx and npm link set the mode only once, and a new build would lose it.
test('the built command can be run through a link', (t) => {
  const main = join(PROJECT, 'dist/src/cli/main.js');
  t.regex(execFileSync(main, ['--version'], { encoding: 'utf8' }), /^\d+\.\d+\.\d+\n$/);
});
