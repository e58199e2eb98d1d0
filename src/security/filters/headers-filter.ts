import type { Filter } from '../chain/filter.js';

const DEFAULTS = {
  'Content-Security-Policy': "default-src 'self'; base-uri 'none'; object-src 'none'; frame-ancestors 'none'",
  'X-Frame-Options': 'DENY',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-store',
  Pragma: 'no-cache',
  'Strict-Transport-Security': 'max-age=31536000',
};

/** Sets protective headers, which a handler may overwrite. In `overrides`, false leaves a header out. */
export function headersFilter(overrides: Readonly<Record<string, string | false>> = {}): Filter {
  const byName = new Map(
    [...Object.entries(DEFAULTS), ...Object.entries(overrides)].map((pair) => [pair[0].toLowerCase(), pair]),
  );
  const overHttps = [...byName.values()].flatMap(([name, value]) => (value === false ? [] : { name, value }));
  const overHttp = overHttps.filter(({ name }) => name.toLowerCase() !== 'strict-transport-security');
  return {
    name: 'headers',
    doFilter(exchange, next) {
      for (const { name, value } of exchange.publiclySecure ? overHttps : overHttp) {
        exchange.response.setHeader(name, value);
      }
      return next();
    },
  };
}
