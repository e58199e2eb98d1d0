import { availableParallelism } from 'node:os';
import { delegatingPasswordEncoder } from 'vernal/security';
import { startServer } from './server-process.js';
import { load } from './wrk.js';

/** What Vernal is measured against. */
export async function startReferences(folder) {
  const [limit, stock] = [await startServer('peers/limit.js'), await startServer('peers/stock-provider.js')];
  const at = (url, clientId = 'jwt') =>
    load(folder, [url], { clientId, forms: ['grant_type=client_credentials&scope=read'] });
  return {
    servers: { 'Bare node:http': limit, 'Stock oidc-provider': stock },
    loads: {
      plainLimit: at(`${limit.url}/`),
      signingLimit: at(`${limit.url}/sign`),
      stockJwt: at(`${stock.url}/token`),
      stockOpaque: at(`${stock.url}/token`, 'opaque'),
      hash: hashOnEveryCore,
    },
  };
}

async function hashOnEveryCore(seconds) {
  const encoder = delegatingPasswordEncoder();
  const stored = await encoder.encode('password');
  const started = performance.now();
  let count = 0;
  async function work() {
    for (; performance.now() - started < seconds * 1000; count += 1)
      await encoder.matches('password', stored);
  }
  await Promise.all(Array.from({ length: 2 * availableParallelism() }, work));
  return { rate: count / ((performance.now() - started) / 1000) };
}
