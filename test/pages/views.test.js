import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from '#test';
import { scratchFolder } from '../support/scratch.js';
import { startVernal } from '../support/vernal.js';

function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

let vernal;

test.before(async () => {
  const directory = folderWith({
    'logout.eta': '<p>Leaving <%= it.title %></p>',
    'vernal.css': 'body { color: teal }',
    'messages/en.json': '{ "login.lead": "Staff <only>" }',
    'messages/de.json': '{ "login.title": "Anmelden" }',
  });
  vernal = await startVernal(null, { pages: { directory, title: 'A & B' } });
});
test.after.always(() => vernal.close());

const loginIn = (language) => vernal.send('/login', { headers: { 'accept-language': language } });

for (const [accepted, language, heading] of [
  ['', 'en', 'Sign in'],
  ['fr, ;;q=x', 'en', 'Sign in'],
  ['zh-CN,zh;q=0.9,en;q=0.8', 'zh-CN', '登录'],
  ['en;q=0.5, ZH-tw', 'zh-CN', '登录'],
  ['zh;q=0, fr', 'en', 'Sign in'],
  ['de-AT', 'de', 'Anmelden'],
]) {
  test(`Accept-Language "${accepted}" gets ${language}`, async (t) => {
    const { headers, text } = await loginIn(accepted);
    t.is(headers['content-language'], language);
    t.regex(headers.vary, /Accept-Language/);
    t.regex(text, new RegExp(`<html lang="${language}".*<h1>${heading}</h1>`, 's'));
  });
}

test('the Chinese messages have the keys and placeholders of the English ones', (t) => {
  const outlineOf = (language) =>
    Object.entries(JSON.parse(readFileSync(`views/messages/${language}.json`, 'utf8'))).map(([key, text]) => [
      key,
      text.match(/\{\w+\}/g),
    ]);
  t.deepEqual(outlineOf('zh-CN'), outlineOf('en'));
});

test('a template and the stylesheet can be replaced', async (t) => {
  t.is((await vernal.send('/logout')).text, '<p>Leaving A &amp; B</p>');
  t.is((await vernal.send('/assets/vernal.css')).text, 'body { color: teal }');
});

test('a replaced message stays text, and fills the gaps of other languages', async (t) => {
  t.regex((await loginIn('de')).text, /Staff &lt;only&gt;.*Username/s);
});

for (const [file, text] of [
  ['login.eta', '<% if ( %>'],
  ['home.eta', '<%= it.missing() %>'],
  ['messages/en.json', '{ "a": 1 }'],
]) {
  test(`a broken ${file} stops the start and is named`, async (t) => {
    const directory = folderWith({ [file]: text });
    const { message } = await t.throwsAsync(startVernal(t, { pages: { directory } }));
    t.true(message.includes(join(directory, file)), message);
  });
}
