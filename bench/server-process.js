import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const VERNAL = '../dist/src/cli/main.js';

const running = new Set();
export const killServers = () => running.forEach((child) => child.kill('SIGKILL'));
process.on('exit', killServers);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** Runs a script, named from this folder, until it says where it listens. It ends with this process at the latest. */
export async function startServer(script, args = []) {
  const started = performance.now();
  const child = spawn(process.execPath, [fileURLToPath(new URL(script, import.meta.url)), ...args], {
    env: { PATH: process.env.PATH, NODE_OPTIONS: process.env.NODE_OPTIONS },
  });
  running.add(child);
  const closed = once(child, 'close').finally(() => running.delete(child));
  let output = '';
  const url = await new Promise((resolve, reject) => {
    function read(text) {
      output = (output + text).slice(-4000);
      const [, address] = /listening on (\S+)\n/.exec(output) ?? [];
      if (address) resolve(address);
    }
    for (const stream of [child.stdout, child.stderr]) stream.on('data', read);
    closed.then(() => reject(new Error(`${script} ended:\n${output}`)), reject);
  });
  const megabytes = (field) =>
    (1024 *
      Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1])) /
    1e6;
  return {
    url,
    pid: child.pid,
    readyMs: performance.now() - started,
    memory: () => ({ now: megabytes('VmRSS'), peak: megabytes('VmHWM') }),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return closed;
    },
  };
}
