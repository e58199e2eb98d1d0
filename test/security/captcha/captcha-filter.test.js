import { inflateSync } from 'node:zlib';
import test from '#test';
import { captchaFilter } from 'vernal/security';
import { passSeconds } from '../../support/clock.js';
import { AS_SCRIPT, managerOf, serveLoginApp } from '../../support/login-app.js';

const generate = () => ({ answer: 'AbC34', image: Buffer.from('picture'), contentType: 'image/png' });
const REFUSED = '/login?error=badCaptcha';

async function withCaptcha(t, options) {
  const attempts = [];
  const manager = managerOf();
  for (const event of ['success', 'failure']) manager.on(event, () => attempts.push(event));
  const app = await serveLoginApp(t, { manager, filters: [captchaFilter({ generate, ...options })] });
  const browser = app.browser();
  await browser.request('/captcha');
  return { app, browser, attempts };
}

test('the generated page shows a PNG, which a script gets as base64', async (t) => {
  const { browser } = await withCaptcha(t, { generate: undefined });
  t.regex((await browser.request('/login')).text, /<img src="\/captcha".*name="captcha"/);
  const { headers, bytes } = await browser.request('/captcha');
  t.like(headers, { 'content-type': 'image/png', 'cache-control': 'no-store' });
  const { json } = await browser.request('/captcha', AS_SCRIPT);
  for (const png of [bytes, Buffer.from(json.base64, 'base64')]) {
    t.is(inflateSync(png.subarray(png.indexOf('IDAT') + 4)).length, (180 + 1) * 60);
  }
});

for (const as of ['form', 'json']) {
  test(`a ${as} login has one try, in any letter case, before the password is checked`, async (t) => {
    const { browser, attempts } = await withCaptcha(t);
    for (const captcha of ['wrong', 'AbC34', '']) {
      const { location, json } = await browser.logIn({ captcha }, as);
      t.regex(location ?? json.reason, /badCaptcha$/);
    }
    t.deepEqual(attempts, []);
    await browser.request('/captcha');
    await browser.logIn({ captcha: 'aBc34' }, as);
    t.is(await browser.name(), 'alice');
  });
}

test('parallel logins get one password check out of one captcha', async (t) => {
  const { browser, attempts } = await withCaptcha(t);
  await Promise.all(['a', 'b', 'c', 'd'].map((password) => browser.logIn({ captcha: 'AbC34', password })));
  t.deepEqual(attempts, ['failure']);
});

test('an answer serves no other session, and lapses after five minutes', async (t) => {
  const { app, browser } = await withCaptcha(t);
  t.is((await app.browser().logIn({ captcha: 'AbC34' })).location, REFUSED);
  passSeconds(t, 301);
  t.is((await browser.logIn({ captcha: 'AbC34' })).location, REFUSED);
});

test('`required` chooses the logins that need one', async (t) => {
  const { app } = await withCaptcha(t, { required: (exchange, username) => username === 'bob' });
  t.is((await app.browser().logIn()).location, '/');
  t.is((await app.browser().logIn({ username: 'bob' })).location, REFUSED);
});
