import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';

/** The caller's side of the connection, as far as it can be believed. */
export interface Peer {
  /** Empty if a proxy passed on something that is no address. */
  readonly address: string;
  readonly secure: boolean;
  readonly host?: string;
  /** The path that a proxy took off the front. */
  readonly prefix: string;
  readonly isProxied: boolean;
}

/** X-Forwarded headers count only where they come from a trusted proxy. */
export function peerOf({ socket, headers }: IncomingMessage, isTrusted?: (address: string) => boolean): Peer {
  let address = plainAddress(socket.remoteAddress ?? '');
  const secure = 'encrypted' in socket;
  if (!isTrusted?.(address)) return { address, secure, host: headers.host, prefix: '', isProxied: false };

  const forwarded = (name: string): string[] =>
    String(headers[`x-forwarded-${name}`] ?? '')
      .split(',')
      .map((item) => item.trim())
      .filter(Boolean);
  // Each proxy appends whom it heard from. Whatever stands left of the first stranger, the stranger wrote.
  for (const hop of forwarded('for').reverse()) {
    address = plainAddress(hop.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2'));
    if (!isIP(address)) address = '';
    if (!isTrusted(address)) break;
  }
  const [protocol] = forwarded('proto');
  const [host = headers.host] = forwarded('host');
  const [prefix = ''] = forwarded('prefix');
  return {
    isProxied: true,
    address,
    secure: protocol === undefined ? secure : protocol.toLowerCase() === 'https',
    host,
    prefix: /^(\/[\w~-][\w.~-]*)+\/?$/.test(prefix) ? prefix.replace(/\/$/, '') : '',
  };
}

function plainAddress(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice('::ffff:'.length) : address;
}
