import * as security from 'vernal/security';
import { listen } from './http.js';
import { formOf, Visitor } from './visitor.js';

export const SECRET = 'a secret of sufficient length';
export const ALICE = { username: 'alice', password: 'password' };
export const AS_SCRIPT = { headers: { accept: 'application/json' } };

/** Compares text as it is, for the tests that are not about hashing. */
export const instantEncoder = {
  encode: async (password) => password,
  matches: async (password, stored) => password === stored,
  needsUpgrade: () => false,
};

/** Alice, Bob and any others, in `records`, which a test may change. */
export function editableUsers(...others) {
  const all = [{ username: 'alice' }, { username: 'bob' }, ...others];
  const records = new Map(
    all.map((user) => [user.username, { password: 'password', authorities: ['ROLE_USER'], ...user }]),
  );
  return {
    records,
    loadUserByUsername: (name) => records.get(security.usernameKey(name)),
    updatePassword: (user, password) => void records.set(user.username, { ...user, password }),
  };
}

export function managerOf(users = editableUsers(), encoder = instantEncoder) {
  return new security.ProviderManager([security.daoAuthenticationProvider(users, encoder)]);
}

const RULES = [
  ['/public/**', 'permitAll'],
  ['/admin/**', "hasRole('ADMIN')"],
  ['/account/**', 'isFullyAuthenticated()'],
  ['/**', 'isAuthenticated()'],
];

function describeCaller({ response, authentication }) {
  security.sendJson(response, 200, authentication);
}

/** Serves one chain until the test ends. Its endpoint replies with the caller's authentication. */
export async function serveFilters(t, filters, { endpoint = describeCaller, ...options } = {}) {
  const proxy = security.filterChainProxy({
    chains: [security.securityFilterChain({ filters, rules: RULES, ...options })],
    onError: (error, response) => security.sendError(response, error.status ?? 500, 'error', error.message),
  });
  const { url, close } = await listen(proxy.guard(endpoint));
  t.teardown(close);
  return { url, browser: () => new LoginVisitor(url) };
}

/** Serves an application with sessions, CSRF, form login, the generated pages and logout. */
export function serveLoginApp(t, options = {}) {
  const { users, manager = managerOf(users), session, form, logout, filters = [], ...rest } = options;
  const { cache = security.requestCacheFilter(), ...chain } = rest;
  const standard = [
    security.securityContextFilter(session),
    security.csrfFilter(),
    security.formLoginFilter(manager, form),
    security.generatedPagesFilter(),
    security.logoutFilter(logout),
  ];
  return serveFilters(t, [...standard, ...(cache ? [cache] : []), ...filters], chain);
}

/** Its logins and logouts return the reply to the POST itself. */
class LoginVisitor extends Visitor {
  async csrfToken() {
    return formOf(await this.request('/logout')).hidden._csrf;
  }

  /** `as` is `form` or `json`. */
  async logIn(values, as = 'form') {
    return this.request('/login', { [as]: { _csrf: await this.csrfToken(), ...ALICE, ...values } });
  }

  async logOut() {
    return this.request('/logout', { form: { _csrf: await this.csrfToken() } });
  }

  async caller() {
    return (await this.request('/public/caller', AS_SCRIPT)).json;
  }

  async name() {
    return (await this.caller()).name;
  }

  /** Another browser that holds these cookies of this one, by default all. */
  copy(names = [...this.cookies.keys()], base = this.base) {
    const other = new LoginVisitor(base);
    for (const name of names) other.cookies.set(name, this.cookies.get(name));
    return other;
  }
}
