import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves together. With less, collections cost speed. With more, nothing is gained. */
const YOUNG_BYTES = 8_000_000;

/**
 * V8 sizes its heap by the machine, and on a large one holds more garbage than data. Its limits are fixed before
 * a script runs, but its rates of growth are not. Whoever has set a limit themselves is left alone.
 */
export async function withSmallHeap<Loaded>(load: () => Promise<Loaded>): Promise<Loaded> {
  if (/semi.space/.test([...process.execArgv, process.env.NODE_OPTIONS].join())) return load();
  setFlagsFromString('--heap-growing-percent=20');
  // Waking other threads takes longer than so small a collection.
  setFlagsFromString('--no-parallel-scavenge');
  // Nearly all that loading makes survives, which would grow the young generation to its limit at once.
  setFlagsFromString('--semi-space-growth-factor=1');
  const loaded = await load();
  let mayGrow = false;
  // For good, because an idle process shrinks it again.
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    if (mayGrow === (young?.space_size ?? 0) < YOUNG_BYTES) return;
    mayGrow = !mayGrow;
    setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
  }).observe({ entryTypes: ['gc'] });
  return loaded;
}
