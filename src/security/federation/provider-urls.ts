import { SecurityConfigError } from '../errors.js';

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/;

/** Refuses plain HTTP, except on loopback. */
export function checkProviderUrls(...urls: (string | undefined)[]): { anyIsPlain: boolean } {
  const plain = urls.filter((url) => url !== undefined).filter((url) => new URL(url).protocol !== 'https:');
  const exposed = plain.find((url) => !LOOPBACK.test(new URL(url).hostname));
  if (exposed) throw new SecurityConfigError(`The provider's URL ${exposed} must be https`);
  return { anyIsPlain: plain.length > 0 };
}
