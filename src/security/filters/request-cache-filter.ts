import type { Filter } from '../chain/filter.js';
import { isLocalTarget, isPageVisit } from '../http/request-kind.js';
import { sessionRequestCache, type RequestCache } from '../session/request-cache.js';

/** Brings people back to the page that sent them to the login. */
export function requestCacheFilter(cache: RequestCache = sessionRequestCache): Filter {
  return {
    name: 'requestCache',
    async beforeChallenge(exchange) {
      if (isPageVisit(exchange)) await cache.save(exchange, exchange.target);
    },
    async takeSavedRequest(exchange) {
      const target = await cache.take(exchange);
      return typeof target === 'string' && isLocalTarget(target) ? target : undefined;
    },
  };
}
