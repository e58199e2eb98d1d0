import { X509Certificate } from 'node:crypto';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';

export function certificateOfSocket(socket: Socket): X509Certificate | undefined {
  return socket instanceof TLSSocket ? socket.getPeerX509Certificate() : undefined;
}

/** Proxies pass a certificate on as URL-encoded PEM (nginx), as PEM on one line, or as base64 (RFC 9440). */
export function certificateOfHeader(header: string | undefined): X509Certificate | undefined {
  try {
    const base64 = decodeURIComponent(header ?? '').replace(
      /-----(BEGIN|END)[ +]CERTIFICATE-----|[\s:]/g,
      '',
    );
    return /^[A-Za-z\d+/]+={0,2}$/.test(base64)
      ? new X509Certificate(Buffer.from(base64, 'base64'))
      : undefined;
  } catch {
    return undefined;
  }
}
