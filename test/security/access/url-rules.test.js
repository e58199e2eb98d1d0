import { byVote, currentAuthentication, hasRole, secured, sendJson } from 'vernal/security';
import { as, statuses, testOnHosts, withRoles } from '../chain/_hosts.js';

testOnHosts('each role reaches its own paths', async (t, start) => {
  const rules = [
    ['/admin/**', hasRole('ADMIN')],
    ['/user/**', "hasRole('USER')"],
    ['/guest/**', "hasAnyRole('GUEST', 'USER')"],
  ];
  const request = await start({ rules });
  const row = (...roles) =>
    statuses(['/admin/x', '/user/x', '/guest/x'].map((path) => request(path, withRoles(...roles))));
  t.deepEqual(await row('ADMIN', 'USER'), [200, 200, 200]);
  t.deepEqual(await row('USER'), [403, 200, 200]);
  t.deepEqual(await row('GUEST'), [403, 403, 200]);
});

const CALLERS = [
  {},
  as({ level: 'remembered', authorities: ['a:read'] }),
  as({ authorities: ['ROLE_A'], scopes: ['read'] }),
];
const ANSWERS = {
  permitAll: [200, 200, 200],
  denyAll: [401, 401, 403],
  'isAnonymous()': [200, 401, 403],
  'isRememberMe()': [401, 200, 403],
  'isAuthenticated()': [401, 200, 200],
  'isFullyAuthenticated()': [401, 401, 200],
  "hasRole('ROLE_A')": [401, 401, 200],
  "hasAuthority('A')": [401, 401, 403],
  "hasAnyAuthority('a:read', 'ROLE_A')": [401, 200, 200],
  "hasPermission('a', 'read')": [401, 200, 403],
  "#oauth2.hasScope('read')": [401, 401, 200],
  "hasIpAddress('127.0.0.0/8') and !(isRememberMe() or hasRole('A'))": [200, 401, 403],
};

testOnHosts('each expression answers anonymous, remembered and full callers', async (t, start) => {
  const request = await start({ rules: Object.keys(ANSWERS).map((access, index) => [`/${index}`, access]) });
  for (const [index, [access, expected]] of Object.entries(ANSWERS).entries()) {
    t.deepEqual(await statuses(CALLERS.map((caller) => request(`/${index}`, caller))), expected, access);
  }
});

testOnHosts('a role has the roles below it, and their permissions', async (t, start) => {
  const table = { ROLE_B: ['a:read'] };
  for (const permissions of [table, async (roles) => roles.flatMap((role) => table[role] ?? [])]) {
    const roles = { hierarchy: 'ROLE_A > ROLE_B\nROLE_B > ROLE_C', permissions };
    const request = await start({ roles, rules: [['/**', "hasRole('C') and hasPermission('a:read')"]] });
    t.deepEqual(
      await statuses(['A', 'B', 'C'].map((role) => request('/', withRoles(role)))),
      [200, 200, 403],
    );
  }
});

testOnHosts('a changed rule holds at once, for HEAD and with a query too', async (t, start) => {
  const stored = [['GET /a', 'permitAll']];
  const request = await start({ rules: [async () => stored, ['/**', 'permitAll']] });
  t.is((await request('/a')).status, 200);
  stored[0] = ['GET /a', 'denyAll'];
  const replies = [request('/a?b'), request('/a', { method: 'HEAD' }), request('/a', { method: 'PUT' })];
  t.deepEqual(await statuses(replies), [401, 401, 200]);
});

testOnHosts('votes are counted as the strategy says', async (t, start) => {
  const voters = [0, 1, 2].map(
    (index) =>
      async ({ authentication }) =>
        authentication.votes[index],
  );
  const strategies = [undefined, 'consensus', 'unanimous'];
  const request = await start({ rules: strategies.map((one) => [`/${one}`, byVote(voters, one)]) });
  for (const [votes, expected] of Object.entries({
    'grant abstain abstain': [200, 200, 200],
    'grant grant deny': [200, 200, 403],
    'grant deny abstain': [200, 403, 403],
    'abstain abstain abstain': [403, 403, 403],
  })) {
    const caller = as({ votes: votes.split(' ') });
    t.deepEqual(await statuses(strategies.map((one) => request(`/${one}`, caller))), expected, votes);
  }
});

testOnHosts('function guards check, filter and widen a call', async (t, start) => {
  const own = (caller, item) => item === caller.name;
  const same = (value) => value;
  const calls = {
    '/rule': secured({ before: "hasRole('A')" }, same),
    '/before': secured({ before: own }, same),
    '/after': secured({ after: own }, same),
    '/argument': (name) => secured({ filterArgument: own }, (names) => names.join())([name, 'ann']),
    '/result': secured({ filterResult: own }, (name) => [name, 'ann']),
    '/run-as': secured({ runAs: ['ROLE_A'] }, (name) => calls['/rule'](name)),
  };
  const request = await start({}, async ({ path, query, response }) => {
    const result = await calls[path](query.get('name'));
    sendJson(response, 200, { result, authorities: currentAuthentication().authorities });
  });
  const paths = ['/rule', '/before?name=bea', '/after?name=bea', '/before?name=ann', '/after?name=ann'];
  t.deepEqual(await statuses(paths.map((path) => request(path, as({})))), [403, 403, 403, 200, 200]);
  t.is((await request('/rule')).status, 401);
  for (const [path, result] of [
    ['/argument', 'ann'],
    ['/result', ['ann']],
    ['/run-as', 'bea'],
  ]) {
    t.deepEqual((await request(`${path}?name=bea`, as({}))).json, { result, authorities: [] });
  }
});
