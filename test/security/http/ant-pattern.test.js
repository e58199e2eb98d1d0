import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from '#test';
import express from 'express';
import fc from 'fast-check';
import { filterChainProxy, match } from 'vernal/security';
import { scratchFolder } from '../../support/scratch.js';
import { chain, serve, statuses, withRoles } from '../chain/_hosts.js';

const PUBLIC = ['/kiosk', '/public/**', '/*.css'];
const guarded = [['/**', 'authenticated']];
const GUARDS = {
  'permitAll before a guard': { chains: [chain({ rules: [[PUBLIC, 'permitAll'], ...guarded] })] },
  'permitAll alone': { chains: [chain({ rules: [[PUBLIC, 'permitAll']] })] },
  'a negated matcher': {
    chains: [
      chain({
        rules: [
          [match.not(PUBLIC), 'denyAll'],
          ['/**', 'permitAll'],
        ],
      }),
    ],
  },
  'a regular expression': { chains: [chain({ rules: [[match.regex(/\/kiosk/), 'permitAll'], ...guarded] })] },
  'an open chain first': { chains: [chain({ matches: PUBLIC }), chain({ rules: guarded })] },
  'ignored paths': { ignoring: PUBLIC, chains: [chain({ rules: guarded })] },
};

const files = scratchFolder();
for (const file of ['admin/file.txt', 'Public/file.txt', 'theme.css/index.html']) {
  mkdirSync(dirname(join(files, file)), { recursive: true });
  writeFileSync(join(files, file), '');
}

const REACHED = 'x-guarded-handler';
const secret = (_, response) => response.set(REACHED, 'yes').end();
const open = (_, response) => response.end();

function application(options, routing, fallback) {
  const routes = express.Router(routing);
  routes.get(['/kiosk', '/public/*rest', /^\/[^/]*\.css$/], open);
  routes.use('/admin', express.Router(routing).get(['/', '/users/:id'], secret));
  routes.get('/report', secret);
  routes.use(express.static(files, { setHeaders: (response) => response.set(REACHED, 'yes') }));
  if (fallback) routes.get(['/:page', '/:page/', '/:tenant/file.txt'], fallback);
  return express().use(filterChainProxy(options), routes);
}

function spellings(paths) {
  const letter = (plain) => {
    const odd = [plain.toUpperCase(), `%${plain.charCodeAt(0).toString(16)}`];
    if (plain === '/') odd.push('//', '/./', '/public/../', '\\', '/;a/');
    if (plain === 'k') odd.push(encodeURIComponent('\u212a'));
    return fc.oneof({ weight: 12, arbitrary: fc.constant(plain) }, fc.constantFrom(...odd));
  };
  const ending = fc.constantFrom('', '', '', '/', '/', '/.', '?a=/kiosk', ';.css', '#.css', '%20', '%00');
  const spelt = (path) => fc.tuple(...Array.from(path.slice(1), letter), ending);
  return fc
    .constantFrom(...paths)
    .chain(spelt)
    .map((parts) => `/${parts.join('')}`);
}

async function assertNeverReached(t, request, paths, examples = []) {
  const property = fc.asyncProperty(
    spellings(paths),
    fc.constantFrom('GET', 'HEAD'),
    async (path, method) => {
      return !(await request(path, { method })).headers[REACHED];
    },
  );
  await t.notThrowsAsync(
    fc.assert(property, { seed: 3, numRuns: 100, examples: examples.map((path) => [path, 'GET']) }),
  );
}

const ROUTING = { default: {}, 'case-sensitive': { caseSensitive: true }, strict: { strict: true } };
const SECRETS = ['/admin', '/admin/users/1', '/admin/file.txt', '/report'];

for (const [kind, routing] of Object.entries(ROUTING)) {
  test(`${kind} routing: no spelling passes a guard before permitAll`, async (t) => {
    const rules = [
      [['/admin/**', 'GET /report'], "hasRole('ADMIN')"],
      ['/**', 'permitAll'],
    ];
    const request = await serve(t, application({ chains: [chain({ rules })] }, routing));
    for (const path of SECRETS) t.truthy((await request(path, withRoles('ADMIN'))).headers[REACHED], path);
    await assertNeverReached(t, request, SECRETS);
  });

  for (const [name, options] of Object.entries(GUARDS)) {
    test(`${kind} routing: no spelling of an open path reaches a guarded handler, with ${name}`, async (t) => {
      const request = await serve(t, application(options, routing, secret));
      t.is((await request('/kiosk')).status, 200);
      const nearMisses = ['/KIOSK', '/kiosk/', '/%E2%84%AAiosk', '/Public/file.txt', '/theme.css/'];
      await assertNeverReached(
        t,
        request,
        [...SECRETS, '/kiosk', '/public/file.txt', '/theme.css'],
        nearMisses,
      );
    });
  }
}

test('another spelling is served to a caller whom both of its readings allow', async (t) => {
  const rules = [['/report', "hasRole('ADMIN')"], ...guarded];
  const request = await serve(t, application({ chains: [chain({ rules })] }, {}));
  const replies = ['ADMIN', 'USER'].map((role) => request('/REPORT/', withRoles(role)));
  t.deepEqual(await statuses(replies), [200, 403]);
});

test('a mounted proxy matches paths below its mount point', async (t) => {
  const request = await serve(t, express().use('/app', application(GUARDS['permitAll alone'], {})));
  t.deepEqual(await statuses([request('/app/kiosk'), request('/APP/report')]), [200, 401]);
});
