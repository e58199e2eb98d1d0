import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashSync } from '@node-rs/bcrypt';
import { delegatingPasswordEncoder } from 'vernal/security';
import { freePort, send } from '../../test/support/http.js';
import { startServer, VERNAL } from '../server-process.js';

export const USERS = Array.from({ length: 8 }, (_, index) => `user${index}`);

const clientSecret = hashSync('secret', 10);
const password = await delegatingPasswordEncoder().encode('password');

/** It lists no scope, so that each consent can be to a new one. */
const client = (format) => ({
  clientId: format,
  clientSecret,
  authorizedGrantTypes: ['client_credentials', 'password', 'refresh_token', 'authorization_code'],
  redirectUris: ['http://127.0.0.1:9/cb'],
  tokens: { format, rotateRefreshTokens: true },
});

/** `vernal serve` with the clients "jwt" and "opaque". It keeps its port when it is started again. */
export async function startVernal(folder, { args = [], ...settings } = {}) {
  const file = join(folder, `${randomUUID()}.json`);
  const configuration = {
    port: await freePort(),
    database: `sqlite:${file}.db`,
    secret: randomUUID(),
    clients: ['jwt', 'opaque'].map(client),
    users: USERS.map((username) => ({ username, password })),
    ...settings,
  };
  writeFileSync(file, JSON.stringify(configuration));
  const serve = () => startServer(VERNAL, ['serve', '--config', file, ...args]);
  const server = {
    ...(await serve()),
    database: configuration.database,
    startAgain: async () => Object.assign(server, await serve()),
    post: (endpoint, clientId, form) =>
      send(`${server.url}/oauth/${endpoint}`, { basic: `${clientId}:secret`, form }),
    issue: (clientId) => server.post('token', clientId, { grant_type: 'client_credentials', scope: 'read' }),
    check: (token) => server.post('check_token', 'jwt', { token }),
  };
  return server;
}
