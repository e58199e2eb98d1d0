import fc from 'fast-check';

function wholeNumber(name, fallback) {
  const text = process.env[name] || String(fallback);
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new Error(`${name} must be a positive whole number`);
  return Number(text);
}

const SEED = wholeNumber('PROPERTY_SEED', 1);
/** Each property runs a multiple of this, by what one run of it costs. */
const RUNS = wholeNumber('PROPERTY_RUNS', 1);
const HANG_MS = 30_000;

/** The seed and the number of runs for fast-check. Properties with the same generator differ by their `variant`. */
export const runs = (times, variant = 0) => ({ seed: SEED + variant * 7919, numRuns: RUNS * times });

/** Throws if the property fails or hangs. */
export async function check(property, times, variant) {
  await fc.assert(property, {
    ...runs(times, variant),
    timeout: HANG_MS,
    unbiased: true,
    includeErrorInReport: true,
  });
}

/** The body of a test that a property holds. */
export const holds =
  (property, times = 300) =>
  (t) =>
    t.notThrowsAsync(check(property, times));
