import type { Paths } from '../config/paths-schema.js';
import type { Logout } from '../oauth/openid/logout.js';
import { redirect, type Exchange, type Filter } from '../security/index.js';
import { sessionIdOf } from './current-login.js';
import { formFor, type PageWriter } from './page-writer.js';
import { postAsGetFilter } from './post-as-get.js';

const CONFIRMED = 'confirmed';
const CARRIED = ['id_token_hint', 'client_id', 'post_logout_redirect_uri', 'state'];

/** A logout that a client asks for, and the notice to clients of every logout. */
export class EndSessionPage {
  constructor(
    private readonly writer: PageWriter,
    private readonly paths: Paths,
    private readonly logout: Logout,
    private readonly afterLogout = `${paths.login}?logout`,
  ) {}

  filters(): Filter[] {
    return [postAsGetFilter(this.paths.endSession, CONFIRMED), tellClientsFilter(this.logout)];
  }

  async endSession(exchange: Exchange): Promise<void> {
    const parameters = await exchange.parameters();
    const { returnTo, sessionId } = await this.logout.readRequest(parameters);
    const { level, name: username } = exchange.authentication;
    // Any site can link here, so the user is asked unless the client holds an ID token of this very session.
    const isWanted =
      exchange.method === 'POST' || (sessionId !== undefined && sessionId === sessionIdOf(exchange.session));
    if (level !== 'anonymous' && !isWanted) {
      const carried = Object.fromEntries([...parameters].filter(([name]) => CARRIED.includes(name)));
      const form = formFor(exchange, this.paths.endSession, { ...carried, [CONFIRMED]: 'true' });
      this.writer.send(exchange, 'logout', { form, username });
      return;
    }
    if (isWanted) await exchange.signOut();
    redirect(exchange, returnTo ?? this.afterLogout, 303);
  }
}

/** A login session ends with a logout, and also when another user signs in over it. */
function tellClientsFilter(logout: Logout): Filter {
  const arrivedWith = new WeakMap<Exchange, string | undefined>();
  return {
    name: 'tellClients',
    position: { after: 'logout' },
    doFilter(exchange, next) {
      arrivedWith.set(exchange, sessionIdOf(exchange.session));
      return next();
    },
    async onSignIn(exchange) {
      const earlier = arrivedWith.get(exchange);
      if (earlier !== undefined && earlier !== sessionIdOf(exchange.session))
        await logout.sessionEnded(earlier);
    },
    async onSignOut({ session }) {
      const sessionId = sessionIdOf(session);
      if (sessionId !== undefined) await logout.sessionEnded(sessionId);
    },
  };
}
