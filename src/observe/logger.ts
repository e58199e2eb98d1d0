import { destination, pino, levels, type Logger } from 'pino';
import type { Settings } from '../config/settings.js';

/** Writes to standard error: lines for people on a terminal, and JSON anywhere else. */
export function createLogger({ level, format }: Settings['log']): Logger {
  const forPeople = format === 'auto' ? process.stderr.isTTY : format === 'text';
  return pino(
    { level },
    forPeople ? { write: (line) => void process.stderr.write(asText(line)) } : destination(2),
  );
}

function asText(line: string): string {
  const { level, time, msg, pid, hostname, err, ...fields } = JSON.parse(line) as Record<string, unknown>;
  // As JSON, so that no supplied text can start a line of its own or steer the terminal.
  const quoted = (value: unknown): string =>
    typeof value === 'string' && /^[!#-~]+$/.test(value) ? value : JSON.stringify(value);
  const pairs = Object.entries(fields).map(([name, value]) => `${name}=${quoted(value)}`);
  const head = [
    new Date(Number(time)).toTimeString().slice(0, 8),
    levels.labels[Number(level)]?.toUpperCase().padEnd(5),
    msg,
  ];
  const stack = (err as { stack?: string } | undefined)?.stack?.replace(/^/gm, '    ');
  return `${[[...head, ...pairs].join(' '), stack]
    .filter(Boolean)
    .join('\n')
    .replace(/[^\n\P{Cc}]/gu, '?')}\n`;
}
