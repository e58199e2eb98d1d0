import { BlockList, isIP } from 'node:net';
import { SecurityConfigError } from '../errors.js';

/** A test for exact addresses and CIDR ranges. An IPv4 address also matches in its IPv6-mapped form. */
export function addressRanges(ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
    const width = isIP(address) === 4 ? 32 : 128;
    if (!isIP(address) || Number(prefix) > width) {
      throw new SecurityConfigError(`"${range}" is not an IP address or a CIDR range`);
    }
    list.addSubnet(address, Number(prefix ?? width), familyOf(address));
  }
  return (address) => isIP(address) !== 0 && list.check(address, familyOf(address));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
