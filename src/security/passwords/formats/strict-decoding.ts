// Buffer.from skips what it cannot read, which would let a damaged hash pass for a shorter one.

export function decodeHex(text: string, byteLength: number): Buffer | undefined {
  return text.length === byteLength * 2 && /^[0-9a-f]*$/i.test(text) ? Buffer.from(text, 'hex') : undefined;
}

export function decodeBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}
