import type { Exchange } from './exchange.js';
import { mediaTypeOf } from './parameters.js';

const NOT_A_PAGE =
  /\.(ico|png|jpe?g|gif|svg|webp|avif|css|m?js|map|json|webmanifest|woff2?|ttf|txt)$|\/error$/i;

/** Whether a script made the request, and so wants a status rather than a page or a redirect. */
export function isFromScript(exchange: Pick<Exchange, 'header'>): boolean {
  const accept = exchange.header('accept') ?? '';
  return (
    exchange.header('x-requested-with') === 'XMLHttpRequest' ||
    exchange.header('sec-fetch-dest') === 'empty' ||
    mediaTypeOf(exchange.header('content-type')) === 'application/json' ||
    (accept.includes('json') && !accept.includes('text/html'))
  );
}

/** Whether the request is one that a person would want to come back to after signing in. */
export function isPageVisit(exchange: Exchange): boolean {
  const accept = exchange.header('accept') ?? '*/*';
  return (
    exchange.method === 'GET' &&
    (exchange.header('sec-fetch-dest') ?? 'document') === 'document' &&
    (accept.includes('text/html') || accept === '*/*') &&
    !NOT_A_PAGE.test(exchange.path) &&
    !isFromScript(exchange)
  );
}

/** Whether a redirect to this text is certain to stay on this origin. */
export function isLocalTarget(target: string): boolean {
  return /^\/(?![/\\])\P{Cc}*$/u.test(target);
}
