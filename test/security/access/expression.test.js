import test from '#test';
import fc from 'fast-check';
import { SecurityConfigError, toAccessRule } from 'vernal/security';
import { runs } from '../../properties/_runs.js';

const RUNS = runs(2000);
const NAMES = ['a', 'b', "it's", ') or ('];

/** A model of an expression: its text, how tightly it binds, and its value for a list of authorities. */
const operand = ({ text, binds }, atLeast) => (binds < atLeast ? `(${text})` : text);
const { expression } = fc.letrec((tie) => {
  const binary = (spellings, binds, quantifier) =>
    fc.tuple(tie('expression'), fc.constantFrom(...spellings), tie('expression')).map(([a, operator, b]) => ({
      text: operand(a, binds) + operator + operand(b, binds),
      binds,
      value: (held) => [a, b][quantifier]((side) => side.value(held)),
    }));
  const call = fc.constantFrom(...NAMES).map((name) => ({
    text: `hasAuthority('${name.replaceAll("'", "''")}')`,
    binds: 3,
    value: (held) => held.includes(name),
  }));
  const negation = fc.tuple(fc.constantFrom('!', 'not ', 'NOT\n'), tie('expression')).map(([not, inner]) => ({
    text: not + operand(inner, 3),
    binds: 3,
    value: (held) => !inner.value(held),
  }));
  const [and, or] = [binary([' and ', ' AND ', '&&'], 2, 'every'), binary([' or ', '||'], 1, 'some')];
  return { expression: fc.oneof({ maxDepth: 5 }, call, negation, and, or) };
});

test('a parsed expression agrees with the model', (t) => {
  const agrees = ({ text, value }, authorities) =>
    toAccessRule(text).allows({ authentication: { authorities } }) === value(authorities);
  t.notThrows(() => fc.assert(fc.property(expression, fc.subarray(NAMES), agrees), RUNS));
});

test('any text gives a rule or a SecurityConfigError', (t) => {
  const words = `( ) ' " , ! and or permitAll hasRole( hasIpAddress( 'a') '::1%a/9') '1.1.1.1/99') constructor __proto__`;
  const unit = fc.oneof({ weight: 9, arbitrary: fc.constantFrom(' ', ...words.split(' ')) }, fc.string());
  const isHandled = (text) => {
    try {
      return typeof toAccessRule(text).allows({ authentication: { authorities: [] } }) === 'boolean';
    } catch (error) {
      return error instanceof SecurityConfigError;
    }
  };
  const examples = [["hasIpAddress('fe80::1%eth0/64')"]];
  t.notThrows(() => fc.assert(fc.property(fc.string({ unit }), isHandled), { ...RUNS, examples }));
});

test('deep nesting is refused where it passes the limit, and long text unread', (t) => {
  for (const opening of ['(', '!']) {
    t.throws(() => toAccessRule(opening.repeat(4000)), {
      message: /character 34, expected at most 32 levels/,
    });
    t.throws(() => toAccessRule(opening.repeat(1e6)), { message: /at most 4096 characters/ });
  }
});

test('code and half-written expressions are refused', (t) => {
  for (const text of ['', 'process.exit()', 'permitAll denyAll', "hasRole('a', 'b')", "hasRole('a", 'not']) {
    t.throws(() => toAccessRule(text), { instanceOf: SecurityConfigError });
  }
});
