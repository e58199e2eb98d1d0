import { setTimeout as pause } from 'node:timers/promises';

/** Waits for a condition, and gives the seconds that it took. */
export async function until(what, holds, limitSeconds = 30) {
  const started = performance.now();
  const seconds = () => (performance.now() - started) / 1000;
  while (!(await holds())) {
    if (seconds() > limitSeconds) throw new Error(`Not within ${limitSeconds} s: ${what}`);
    await pause(20);
  }
  return seconds();
}
