import { isIP, isIPv6, SocketAddress } from 'node:net';
import { isSpecialUseIP } from 'oidc-provider/lib/helpers/fetch_request.js';

/** Whether a URL's hostname is private on its face, without a look-up. */
export function isPrivateHost(hostname: string): boolean {
  const host = withoutBrackets(hostname);
  return isIP(host) ? isPrivateAddress(host) : /(^|\.)localhost\.?$/.test(host);
}

/** A URL writes ::ffff:127.0.0.1 as ::ffff:7f00:1, and the engine knows only the first, a socket's spelling. */
export function isPrivateAddress(address: string): boolean {
  return isSpecialUseIP(new SocketAddress({ address, family: isIPv6(address) ? 'ipv6' : 'ipv4' }).address);
}

export function withoutBrackets(hostname: string): string {
  return hostname.replace(/^\[|\]$/g, '');
}
