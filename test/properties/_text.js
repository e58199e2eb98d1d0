import fc from 'fast-check';

const AWKWARD = [
  ...['', ' ', '\0', 'a\0b', '\ud800', 'a\udc00', '\uffff', '\ufeff', '\u202e', '😀', 'İ', 'é', '\r\nX: y'],
  ...['__proto__', 'constructor', 'toString', 'null', 'true', 'false', '[]', '{}', '{"__proto__":{"a":1}}'],
  ...['0', '-1', '1.5', '1e400', 'NaN', '2147483648', '9007199254740991', '99999999999999999999'],
  ...['%', '%00', '%ff', '+', '&', '=', '?', '#', '.', '..', 'a.b.c', '//', '\\', '"', "'", '(', '*', '<b>'],
  ...['/\ud800', '/é', '/😀?a#b', '0000-01-01T00:00:00Z', '9999-12-31T23:59:59Z', '${a}', '{0}', '$&'],
];

export const shortText = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom(...AWKWARD) },
  fc.string(),
  fc.string({ unit: 'binary' }),
);

const longText = fc
  .tuple(fc.constantFrom('a', 'é', '😀', ' ', 'a ', '9', '/', '\0'), fc.constantFrom(257, 2049, 9000, 33_000))
  .map(([unit, count]) => unit.repeat(count));

export const anyText = fc.oneof({ weight: 7, arbitrary: shortText }, longText);

/** Text that is mostly made of a grammar's own words, and so gets further than random characters would. */
export function textOf(...words) {
  const unit = fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...words) }, shortText);
  return fc.array(unit, { maxLength: 12 }).map((parts) => parts.join(''));
}

export const edit = fc.record({
  at: fc.oneof({ weight: 4, arbitrary: fc.nat() }, fc.constantFrom(0, -1)),
  remove: fc.constantFrom(0, 0, 1, 1, 4, Infinity),
  insert: fc.oneof(shortText, fc.string({ maxLength: 1 })),
});

/** Takes text or bytes. The position -1 is the end. */
export function edited(original, { at, remove, insert }) {
  const start = at < 0 ? original.length : at % (original.length + 1);
  if (typeof original === 'string') return original.slice(0, start) + insert + original.slice(start + remove);
  return Buffer.concat([original.subarray(0, start), Buffer.from(insert), original.subarray(start + remove)]);
}

export const mutationsOf = (...originals) =>
  fc
    .tuple(fc.constantFrom(...originals), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([original, edits]) => edits.reduce(edited, original));
