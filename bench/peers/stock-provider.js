// oidc-provider as it comes: plain secrets, and everything in memory.
import { generateKeyPairSync } from 'node:crypto';
import Provider from 'oidc-provider';

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

const provider = new Provider('http://127.0.0.1', {
  jwks: { keys: [privateKey.export({ format: 'jwk' })] },
  clients: ['jwt', 'opaque'].map((client_id) => ({
    client_id,
    client_secret: 'secret',
    grant_types: ['client_credentials'],
    response_types: [],
  })),
  ttl: { ClientCredentials: 3600 },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      defaultResource: () => 'urn:api',
      getResourceServerInfo: (_context, _resource, { clientId }) => ({
        scope: 'read',
        accessTokenFormat: clientId,
      }),
    },
  },
});
const server = provider.listen(0, '127.0.0.1', () =>
  console.log(`listening on http://127.0.0.1:${server.address().port}`),
);
