import { client, startVernal, user } from './vernal.js';

/**
 * A server with the admin client "ops" and the admin user "root" beside the usual ones. `admin('POST /users', body)`
 * calls its admin API.
 */
export async function startAdministered(t, options = {}) {
  const vernal = await startVernal(t, {
    ...options,
    clients: [
      client('app'),
      client('auto', { autoApprove: true }),
      client('ops', { scope: ['vernal:admin'], accessTokenValiditySeconds: 12 * 3600 }),
      ...(options.clients ?? []),
    ],
    users: [
      user('alice'),
      user('bob'),
      user('root', { authorities: ['ROLE_VERNAL_ADMIN'] }),
      ...(options.users ?? []),
    ],
  });
  async function admin(route, json) {
    const [method, path] = route.split(' ');
    const bearer = (await vernal.clientToken('ops:secret')).json.access_token;
    return vernal.send(`/admin/api${path}`, { method, bearer, json });
  }
  return { ...vernal, admin };
}
