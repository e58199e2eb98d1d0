import test from '#test';
import { readDeclaredSecret } from '#src/security/passwords/stored-password.js';
import { springPasswords, storedAs } from '../../fixtures/spring-passwords.js';

const hashes = springPasswords.map(({ stored }) => stored).filter((stored) => !stored.startsWith('{noop}'));
const bareBcrypt = storedAs('bcrypt').slice('{bcrypt}'.length);

test('a Spring hash, salted or not, is kept as written', (t) => {
  const unsalted = ['{MD5}900150983cd24fb0d6963f7d28e17f72', '{ldap}{sha}qZk+NkcGgWq6PiVxeFDCbJzQ2J0='];
  for (const hash of [...hashes, ...unsalted]) t.deepEqual(readDeclaredSecret(hash), { hash });
});

test('bare bcrypt gains its id', (t) => {
  t.deepEqual(readDeclaredSecret(bareBcrypt), { hash: storedAs('bcrypt') });
});

test('{noop} and {ldap} without a label are plain text', (t) => {
  t.deepEqual(readDeclaredSecret('{noop}{word}abc'), { plain: '{word}abc' });
  t.deepEqual(readDeclaredSecret('{noop}'), { plain: '' });
  t.deepEqual(readDeclaredSecret('{ldap}abc'), { plain: 'abc' });
});

test('text without an id is plain', (t) => {
  for (const plain of ['', 'secret', '{open', '{a b!}c', 'a{bcrypt}', '$2 coin']) {
    t.deepEqual(readDeclaredSecret(plain), { plain });
  }
});

test('an unknown id is refused with advice and without the value', (t) => {
  const { message } = t.throws(() => readDeclaredSecret('{hunter}hunter2'), { message: /\{noop\} in front/ });
  t.false(message.includes('hunter'));
});

test('a truncated hash is refused with what was expected and without the value', (t) => {
  for (const hash of [...hashes, bareBcrypt]) {
    const { message } = t.throws(() => readDeclaredSecret(hash.slice(0, -2)), {
      message: /^malformed .* expected /,
    });
    t.false(message.includes(hash.slice(-12, -2)));
  }
});
