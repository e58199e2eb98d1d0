import { hash, pbkdf2Sync } from 'node:crypto';
import { hash as bcryptHash } from '@node-rs/bcrypt';
import test from '#test';
import { delegatingPasswordEncoder } from '#src/security/passwords/delegating-password-encoder.js';
import { springPasswords, storedAs } from '../../fixtures/spring-passwords.js';

const encoder = delegatingPasswordEncoder();
const bareBcrypt = storedAs('bcrypt').slice('{bcrypt}'.length);
const argon2With = (cost) => storedAs('argon2').replace('m=4096,t=3,p=1', cost);
const scryptWith = (cost) => storedAs('scrypt').replace('e0801', cost);

const accepted = [
  ...springPasswords.map(({ password, stored }) => [
    `Spring's ${stored.split('}')[0]}} of "${password}"`,
    password,
    stored,
  ]),
  ...['2a', '2b', '2y'].map((version) => [
    `bare bcrypt ${version}`,
    'correct horse',
    bareBcrypt.replace('2a', version),
  ]),
  ['unsalted MD4', 'abc', '{MD4}a448017aaf21d8525fc10ae87aa6729d'],
  ['unsalted MD5', 'abc', '{MD5}900150983cd24fb0d6963f7d28e17f72'],
  ['unsalted SHA-1', 'abc', '{SHA-1}a9993e364706816aba3e25717850c26c9cd0d89d'],
  ['unsalted SHA-256', 'abc', '{SHA-256}ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad'],
  ['ldap {SHA}', 'abc', '{ldap}{SHA}qZk+NkcGgWq6PiVxeFDCbJzQ2J0='],
  ['ldap {sha}', 'abc', '{ldap}{sha}qZk+NkcGgWq6PiVxeFDCbJzQ2J0='],
  ['ldap {ssha}', 'correct horse', storedAs('ldap').replace('SSHA', 'ssha')],
  ['ldap without a label', 'abc', '{ldap}abc'],
  ['an empty {noop}', '', '{noop}'],
];
for (const [name, password, stored] of accepted) {
  test(`${name} matches only its own password`, async (t) => {
    t.true(await encoder.matches(password, stored));
    t.false(await encoder.matches(`${password}x`, stored));
  });
}

const unreadable = {
  'an empty value': '',
  'plain text without an id': 'correct horse',
  'an unknown id': '{constructor}correct horse',
  'an id in the wrong case': '{NOOP}correct horse',
  'an unknown ldap label': storedAs('ldap').replace('SSHA', 'CRYPT'),
  'hex with trailing rubbish': `${storedAs('MD5')}zz`,
  'bcrypt at cost 31': bareBcrypt.replace('$10$', '$31$'),
  'argon2 with terabytes of memory': argon2With('m=4294967295,t=3,p=1'),
  'argon2 with billions of passes': argon2With('m=4096,t=4294967295,p=1'),
  'argon2 with no passes': argon2With('m=4096,t=0,p=1'),
  'argon2 with no lanes': argon2With('m=4096,t=3,p=0'),
  'argon2 with too little memory for its lanes': argon2With('m=8,t=3,p=4'),
  'scrypt with N=2^40': scryptWith('280801'),
  'scrypt with N=1': scryptWith('00801'),
  'scrypt with r=0': scryptWith('e0001'),
  'scrypt with p=0': scryptWith('e0800'),
  'scrypt with N too large for r': scryptWith('100101'),
};
for (const [name, stored] of Object.entries(unreadable)) {
  test(`${name} does not match, and needs an upgrade`, async (t) => {
    t.false(await encoder.matches('correct horse', stored));
    t.true(encoder.needsUpgrade(stored));
  });
}

test('a value cut at any point refuses a wrong password without throwing', async (t) => {
  for (const { stored } of springPasswords) {
    for (let length = 0; length < stored.length; length++) {
      t.false(await encoder.matches('wrong', stored.slice(0, length)));
    }
  }
});

test('only the first 72 bytes of a bcrypt password count', async (t) => {
  const stored = await bcryptHash(`${'ä'.repeat(35)}ab`, 4);
  t.true(await encoder.matches(`${'ä'.repeat(35)}ab and more`, stored));
  t.false(await encoder.matches(`${'ä'.repeat(35)}ac`, stored));
});

test('the site secret follows the salt in pbkdf2 and sha256, and leaves other formats alone', async (t) => {
  const withSecret = delegatingPasswordEncoder({ siteSecret: 'pepper' });
  const salt = Buffer.from('saltsalt').toString('hex');
  const key = pbkdf2Sync('abc', 'saltsaltpepper', 185_000, 32, 'sha1');
  let digest = Buffer.from('saltsaltpepperabc');
  for (let round = 0; round < 1024; round++) digest = hash('sha256', digest, 'buffer');

  for (const stored of [
    `{pbkdf2}${salt}${key.toString('hex')}`,
    `{sha256}${salt}${digest.toString('hex')}`,
  ]) {
    t.true(await withSecret.matches('abc', stored));
    t.false(await encoder.matches('abc', stored));
  }
  t.true(await withSecret.matches('correct horse', bareBcrypt));
});

test('encode writes freshly salted argon2id that needs no upgrade', async (t) => {
  const stored = await encoder.encode('pässwörd');
  t.true(stored.startsWith('{argon2}$argon2id$v=19$m=19456,t=2,p=1$'));
  t.not(await encoder.encode('pässwörd'), stored);
  t.true(await encoder.matches('pässwörd', stored));
  t.false(encoder.needsUpgrade(stored));
});

test('everything but argon2id at or above the current cost needs an upgrade', (t) => {
  for (const { stored } of springPasswords) t.true(encoder.needsUpgrade(stored));
  const stronger = argon2With('m=65536,t=3,p=4');
  t.false(encoder.needsUpgrade(stronger));
  t.true(encoder.needsUpgrade(stronger.replace('t=3', 't=1')));
  t.true(encoder.needsUpgrade(stronger.replace('argon2id', 'argon2i')));
  t.true(encoder.needsUpgrade(stronger.replace('v=19', 'v=16')));
});
