import timekeeper from 'timekeeper';

/** Moves this process's clock forward until the test ends. It keeps running from there. */
export function passSeconds(t, seconds) {
  timekeeper.travel(Date.now() + seconds * 1000);
  t.teardown(() => timekeeper.reset());
}

/** Stops this process's clock until the test ends. */
export function stopClock(t) {
  timekeeper.freeze();
  t.teardown(() => timekeeper.reset());
}
