import { writeFileSync } from 'node:fs';
import test from '#test';
import { configFile, runCommand, serveCommand } from '../support/command.js';

const GBK = Buffer.concat([Buffer.from('pages:\n  title: '), Buffer.from('d5c5c8fd', 'hex')]);

function fileOf(bytes) {
  const file = configFile('');
  writeFileSync(file, bytes);
  return file;
}

test('a configuration in a code page is refused with the line and the fix', async (t) => {
  const { code, stderr } = await runCommand(t, ['serve', '--config', fileOf(GBK)]);
  t.is(code, 1);
  t.regex(stderr, /line 2: .*--encoding gbk/);
});

for (const [name, bytes] of Object.entries({ GBK, 'UTF-8': 'pages:\n  title: 张三' })) {
  test(`with --encoding gbk, a ${name} configuration keeps its text`, async (t) => {
    const vernal = await serveCommand(t, { config: fileOf(bytes), args: ['--encoding', 'gbk'] });
    t.regex((await vernal.send('/login')).text, /张三/);
  });
}
