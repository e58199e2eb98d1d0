import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const SCRIPT = fileURLToPath(new URL('load.lua', import.meta.url));
const CONNECTIONS = 16;

export const basic = (clientId) => `Basic ${btoa(`${clientId}:secret`)}`;

let files = 0;

/**
 * A function that loads these URLs for some seconds, with 16 connections between them. It sends the forms in
 * turn, and goes on where it left off. Any reply that is not a success makes it throw.
 */
export function load(folder, urls, { clientId, forms, cookie }) {
  const file = join(folder, `forms-${(files += 1)}`);
  writeFileSync(file, forms.join('\n'));
  const positions = urls.map(() => 0);

  async function loadOne(url, index, seconds) {
    const options = [
      '-t1',
      `-c${CONNECTIONS / urls.length}`,
      `-d${seconds}s`,
      '--timeout',
      '10s',
      '-s',
      SCRIPT,
    ];
    const args = [
      ...options,
      url,
      '--',
      file,
      positions[index],
      basic(clientId),
      ...(cookie ? [cookie] : []),
    ];
    const { stdout } = await promisify(execFile)('wrk', args).catch((cause) => {
      throw cause.code === 'ENOENT' ? new Error('The benchmark needs wrk on the PATH') : cause;
    });
    const result = JSON.parse(stdout.trim().split('\n').at(-1));
    if (result.failed > 0 || result.count === 0)
      throw new Error(`${url}: ${result.failed} requests failed, ${result.count} were sent`);
    // Past the requests that were still on their way.
    positions[index] += result.count + 2 * CONNECTIONS;
    return result;
  }

  return async (seconds) => {
    const results = await Promise.all(urls.map((url, index) => loadOne(url, index, seconds)));
    const worst = (key) => Math.max(...results.map((result) => result[key]));
    return {
      rate: results.reduce((sum, one) => sum + one.count / one.seconds, 0),
      p50: worst('p50'),
      p99: worst('p99'),
    };
  };
}
