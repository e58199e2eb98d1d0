import express from 'express';
import * as security from 'vernal/security';

const { PASSWORD, PORT = 3000 } = process.env;
if (!PASSWORD) throw new Error('Set PASSWORD to the password that alice and admin will sign in with');

const users = security.inMemoryUsers([
  { username: 'alice', password: PASSWORD, authorities: ['ROLE_USER'] },
  { username: 'admin', password: PASSWORD, authorities: ['ROLE_ADMIN'] },
]);
const manager = new security.ProviderManager([security.daoAuthenticationProvider(users)]);

const chain = security.securityFilterChain({
  filters: [
    security.securityContextFilter(),
    security.headersFilter(),
    security.csrfFilter(),
    security.logoutFilter(),
    security.formLoginFilter(manager),
    security.generatedPagesFilter(),
    security.requestCacheFilter(),
  ],
  roles: { hierarchy: 'ROLE_ADMIN > ROLE_USER' },
  rules: [
    ['/login', 'permitAll'],
    ['/admin/**', "hasRole('ADMIN')"],
    ['/**', "hasRole('USER')"],
  ],
});

const app = express();
app.use(security.filterChainProxy({ chains: [chain] }));
app.get('/', (request, response) => {
  response.type('text').send(`Hello, ${security.currentAuthentication().name}. Sign out at /logout.`);
});
app.get('/admin', (request, response) => response.type('text').send('For administrators only'));

const server = app.listen(PORT, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});
