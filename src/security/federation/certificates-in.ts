import { X509Certificate } from 'node:crypto';
import { SecurityConfigError } from '../errors.js';

/** Each certificate of a PEM file, whatever text stands between them. */
export function certificatesIn(pem: string, setting: string): X509Certificate[] {
  const blocks = pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  if (!blocks) throw new SecurityConfigError(`The ${setting} holds no certificate in PEM`);
  return blocks.map((block) => new X509Certificate(block));
}
