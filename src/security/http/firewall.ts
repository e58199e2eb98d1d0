import { RequestRejectedError } from '../errors.js';

export const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);

/** Spellings that a guard, a router and a file system could each read differently. */
const AMBIGUOUS: readonly (readonly [RegExp, string])[] = [
  [/;|%3b/i, 'a semicolon'],
  [/\/\//, 'an empty segment'],
  [/\/\.\.?(\/|$)/, 'a dot segment'],
  [/\\|%5c/i, 'a backslash'],
  [/%2[5ef]/i, 'an encoded slash, dot or percent sign'],
  [/%(3\d|[46][1-9a-f]|[57][\da]|2d|5f)/i, 'a needlessly encoded letter, digit, dash or underscore'],
  [/[^!-~]/, 'a character that must be encoded'],
];

const PLAIN_PATH = /^(\/[\w-]+)*\/?$/;

/** Returns the decoded path of a request that has only one reading, and rejects any other. */
export function checkRequestLine(method: string, target: string, rawPath: string): string {
  if (!METHODS.has(method)) throw rejection('The request method is not allowed');
  if (!target.startsWith('/') || target.includes('#')) throw rejection('The request target must be a path');
  if (PLAIN_PATH.test(rawPath)) return rawPath;

  for (const [pattern, description] of AMBIGUOUS) {
    if (pattern.test(rawPath)) throw rejection(`The path contains ${description}`);
  }
  const path = decodePath(rawPath);
  if (/[\p{Cc}\u2028\u2029]/u.test(path)) throw rejection('The path contains a control character');
  return path;
}

function decodePath(rawPath: string): string {
  try {
    return decodeURIComponent(rawPath);
  } catch {
    throw rejection('The path is not valid percent-encoded UTF-8');
  }
}

function rejection(message: string): RequestRejectedError {
  return new RequestRejectedError(400, message);
}
