import { SecurityConfigError } from '../errors.js';
import type { Filter } from './filter.js';

const ORDER = [
  'channel',
  'securityContext',
  'headers',
  'cors',
  'csrf',
  'logout',
  'federationRedirect',
  'x509',
  'federationCallback',
  'formLogin',
  'generatedPages',
  'concurrentSession',
  'bearer',
  'basic',
  'requestCache',
  'rememberMe',
  'anonymous',
  'sessionManagement',
  'exceptionTranslation',
  'authorization',
] as const;

export type FilterName = (typeof ORDER)[number];

/** Puts filters into Spring's order. One placed `at` a name takes the place of the filter of that name. */
export function inOrder(filters: readonly Filter[]): Filter[] {
  const replaced = filters.flatMap(({ position }): string[] =>
    position && 'at' in position ? [position.at] : [],
  );
  return filters
    .filter(({ name, position }) => position !== undefined || !replaced.includes(name))
    .map((filter) => ({ filter, rank: rankOf(filter) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ filter }) => filter);
}

function rankOf({ name, position }: Filter): number {
  const indexOf = (anchor: string): number => {
    const index = ORDER.findIndex((known) => known === anchor);
    if (index >= 0) return index;
    throw new SecurityConfigError(
      `The filter "${name}" needs a position before, after or at one of: ${ORDER.join(', ')}`,
    );
  };
  if (!position) return indexOf(name);
  if ('before' in position) return indexOf(position.before) - 0.25;
  return 'after' in position ? indexOf(position.after) + 0.25 : indexOf(position.at);
}
