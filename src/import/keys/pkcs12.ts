import { createPrivateKey, type KeyObject } from 'node:crypto';
import forge from 'node-forge';
import type { AskPassword, KeyEntry } from './key-entry.js';

const KEY_BAGS = [forge.pki.oids.pkcs8ShroudedKeyBag, forge.pki.oids.keyBag];

export async function pkcs12Entries(bytes: Buffer, askPassword: AskPassword): Promise<KeyEntry[]> {
  return parse(bytes, await askPassword('store'))
    .safeContents.flatMap(({ safeBags }) => safeBags)
    .filter(({ type }) => KEY_BAGS.includes(type))
    .map((bag) => ({
      alias: (bag.attributes as { friendlyName?: string[] }).friendlyName?.[0],
      open: () => keyOf(bag),
    }));
}

function parse(bytes: Buffer, password: string): forge.pkcs12.Pkcs12Pfx {
  try {
    return forge.pkcs12.pkcs12FromAsn1(forge.asn1.fromDer(bytes.toString('binary')), password);
  } catch (cause) {
    const { message } = cause as Error;
    throw new Error(
      message.includes('MAC could not be verified')
        ? 'wrong store password, or the file is damaged'
        : `cannot read it as PKCS#12 (${message}); if openssl can, convert it to PEM`,
      { cause },
    );
  }
}

/** forge decodes only RSA, and leaves other keys as ASN.1. */
function keyOf({ key, asn1 }: forge.pkcs12.Bag): KeyObject {
  if (key) return createPrivateKey(forge.pki.privateKeyToPem(key));
  const der = Buffer.from(forge.asn1.toDer(asn1).getBytes(), 'binary');
  return createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
}
