import type { Filter } from '../chain/filter.js';
import { RequestRejectedError } from '../errors.js';
import { toMatcher, type Matches } from '../http/matchers.js';
import { redirect } from '../http/responses.js';

export interface HttpsOptions {
  /** By default every request of the chain. */
  matches?: Matches;
  /** The HTTPS port, where the proxy has no `baseUrl` that tells it. Default 443. */
  port?: number;
}

/** Sends GET and HEAD to HTTPS. Other methods are refused: a redirect would hide that they came in clear. */
export function httpsFilter({ matches = '/**', port = 443 }: HttpsOptions = {}): Filter {
  const matcher = toMatcher(matches);
  return {
    name: 'channel',
    async doFilter(exchange, next) {
      if (exchange.secure || !matcher.matches(exchange)) return next();
      const url =
        URL.parse(exchange.url(exchange.target), `http://${exchange.host ?? ''}`) ??
        URL.parse(exchange.url(exchange.target));
      if (!url || !['GET', 'HEAD'].includes(exchange.method))
        throw new RequestRejectedError(403, 'HTTPS is required');
      if (url.protocol !== 'https:') Object.assign(url, { protocol: 'https:', port: String(port) });
      redirect(exchange, url.href);
    },
  };
}
