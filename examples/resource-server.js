import express from 'express';
import * as security from 'vernal/security';

const { ISSUER, PORT = 3000 } = process.env;
if (!ISSUER) throw new Error('Set ISSUER to the URL of a running Vernal');

const chain = security.securityFilterChain({
  filters: [
    security.resourceServerFilter({ jwkSetUri: `${ISSUER}/.well-known/jwks.json`, resourceId: 'notes' }),
  ],
  rules: [
    ['GET /notes', "#oauth2.hasScope('read')"],
    ['POST /notes', "#oauth2.hasScope('write') and hasRole('USER')"],
  ],
});

const notes = [];
const app = express();
app.use(security.filterChainProxy({ chains: [chain] }));
app.get('/notes', (request, response) => response.json(notes));
app.post('/notes', (request, response) => {
  const { name, principal } = security.currentAuthentication();
  notes.push({ by: name, through: principal.client_id });
  response.status(201).json(notes.at(-1));
});

const server = app.listen(PORT, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});
