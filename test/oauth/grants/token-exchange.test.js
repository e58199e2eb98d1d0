import test from '#test';
import * as openid from 'openid-client';
import { startAdministered } from '../../support/admin.js';
import { passSeconds } from '../../support/clock.js';
import { outcomeOf, tokenClient } from '../../support/token-client.js';
import { client, startVernal } from '../../support/vernal.js';

const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const ACCESS_TOKEN = 'urn:ietf:params:oauth:token-type:access_token';

let vernal, app, gateway;
test.before(async () => {
  const exchanging = (id, own) => client(id, { authorizedGrantTypes: [EXCHANGE, 'refresh_token'], ...own });
  vernal = await startVernal(null, {
    clients: [
      client('app', { resourceIds: ['notes', 'mail', 'files'], accessTokenValiditySeconds: 600 }),
      client('opaque', { tokens: { format: 'opaque' } }),
      client('unlisted', { authorizedGrantTypes: [] }),
      exchanging('gateway', {
        scope: ['read', 'admin'],
        resourceIds: ['notes', 'mail', 'billing'],
        authorities: ['ROLE_GATEWAY'],
      }),
      exchanging('unlimited', { scope: [], accessTokenValiditySeconds: 0 }),
      exchanging('elsewhere', { resourceIds: ['billing'] }),
      exchanging('public', { clientSecret: undefined }),
    ],
  });
  [app, gateway] = [await tokenClient(vernal, 'app'), await tokenClient(vernal, 'gateway')];
});
test.after.always(() => vernal.close());

const userTokens = async (basic) => (await vernal.passwordToken('alice', {}, basic)).json;
const describe = ({ access_token }) => openid.tokenIntrospection(app, access_token);

function exchange({ access_token: subject_token }, parameters, config = gateway, options = undefined) {
  const request = { subject_token, subject_token_type: ACCESS_TOKEN, ...parameters };
  return openid.genericGrantRequest(config, EXCHANGE, request, options);
}

test('the new token has what both the old one and the client have, and ends no later', async (t) => {
  const subject = await userTokens();
  passSeconds(t, 100);
  const reply = await exchange(subject);
  t.like(reply, { issued_token_type: ACCESS_TOKEN, refresh_token: undefined });
  const [{ sub, exp }, described] = [await describe(subject), await describe(reply)];
  t.like(described, { client_id: 'gateway', username: 'alice', scope: 'read', sub, exp });
  t.deepEqual(described.aud, ['notes', 'mail']);
});

test('a client without limits of its own cannot win back what an earlier exchange gave up', async (t) => {
  const unlimited = await tokenClient(vernal, 'unlimited');
  const narrow = await exchange(await userTokens(), { audience: 'mail' });
  const { scope, aud, exp } = await describe(await exchange(narrow, {}, unlimited));
  t.deepEqual({ scope, aud, exp }, { scope: 'read', aud: ['mail'], exp: (await describe(narrow)).exp });
  t.is(await outcomeOf(exchange(narrow, { scope: 'write' }, unlimited)), 'invalid_scope');
  t.is(await outcomeOf(exchange(narrow, { audience: 'notes' }, unlimited)), 'invalid_target');
});

test("an opaque token without an audience gets the client's", async (t) => {
  const { aud } = await describe(await exchange(await userTokens('opaque:secret')));
  t.deepEqual(aud, ['notes', 'mail', 'billing']);
});

test("a client's own token keeps its subject, and gains no authority", async (t) => {
  const described = await describe(await exchange((await vernal.clientToken()).json));
  t.like(described, { sub: 'app', client_id: 'gateway', username: undefined, authorities: undefined });
});

for (const [parameters, outcome] of [
  [{ scope: 'admin' }, 'invalid_scope'],
  [{ scope: 'write' }, 'invalid_scope'],
  [{ audience: 'billing' }, 'invalid_target'],
  [{ audience: 'files' }, 'invalid_target'],
  [{ audience: 'notes', resource: 'https://other.example/' }, 'invalid_target'],
  [{ subject_token: 'unknown' }, 'invalid_request'],
  [{ subject_token_type: 'urn:ietf:params:oauth:token-type:id_token' }, 'invalid_request'],
  [{ requested_token_type: 'urn:ietf:params:oauth:token-type:refresh_token' }, 'invalid_request'],
  [{ actor_token: 'any', actor_token_type: ACCESS_TOKEN }, 'invalid_request'],
  [{ actor_token: '', requested_token_type: '', audience: '' }, 'ok'],
]) {
  test(`${JSON.stringify(parameters)} gives ${outcome}`, async (t) => {
    t.is(await outcomeOf(exchange(await userTokens(), parameters)), outcome);
  });
}

test('only a confidential client that lists the grant and shares an audience may exchange', async (t) => {
  const subject = await userTokens();
  const outcomeFor = async (...who) => outcomeOf(exchange(subject, {}, await tokenClient(vernal, ...who)));
  t.is(await outcomeFor('app'), 'invalid_client');
  t.is(await outcomeFor('unlisted'), 'invalid_client');
  t.is(await outcomeFor('public', openid.None()), 'invalid_client');
  t.is(await outcomeFor('elsewhere'), 'invalid_target');
});

test('a refresh token, an expired token and a revoked one are no subjects', async (t) => {
  const [subject, revoked] = [await userTokens(), await userTokens()];
  await openid.tokenRevocation(app, revoked.access_token);
  t.is(await outcomeOf(exchange(revoked)), 'invalid_request');
  t.is(await outcomeOf(exchange({ access_token: subject.refresh_token })), 'invalid_request');
  passSeconds(t, 600);
  t.is(await outcomeOf(exchange(subject)), 'invalid_request');
});

test("the new token ends with the old one's grant", async (t) => {
  const subject = await userTokens();
  const reply = await exchange(subject);
  await openid.tokenRevocation(app, subject.refresh_token);
  t.false((await describe(reply)).active);
});

for (const [owner, query, ends] of [
  ['user', 'username=alice&clientId=last', true],
  ['user', 'username=alice&clientId=middle', true],
  ['user', 'username=bob&clientId=last', false],
  ['user', 'username=alice&clientId=auto', false],
  ['client', 'clientId=app', true],
  ['client', 'clientId=middle', true],
  ['client', 'clientId=auto', false],
]) {
  test(`revoking by ${query} ${ends ? 'ends' : 'spares'} a ${owner}'s token that was exchanged twice`, async (t) => {
    const clients = ['middle', 'last'].map((id) => client(id, { authorizedGrantTypes: [EXCHANGE] }));
    const own = await startAdministered(t, { clients });
    let reply = (await (owner === 'user' ? own.passwordToken() : own.clientToken())).json;
    for (const { clientId } of clients) reply = await exchange(reply, {}, await tokenClient(own, clientId));
    t.deepEqual((await own.checkToken(reply.access_token)).json.exchanged_from, ['app', 'middle']);
    await own.admin(`DELETE /tokens?${query}`);
    t.is((await own.checkToken(reply.access_token)).status, ends ? 400 : 200);
  });
}

test('a node that has not yet heard of a revocation does not exchange the token', async (t) => {
  const clients = [client('last', { authorizedGrantTypes: [EXCHANGE] })];
  const first = await startAdministered(t, { clients });
  const second = await first.secondNode();
  const [subject, last] = [(await first.clientToken()).json, await tokenClient(second, 'last')];
  t.is(await outcomeOf(exchange(subject, {}, last)), 'ok');
  await first.admin('DELETE /tokens?clientId=app');
  t.is(await outcomeOf(exchange(subject, {}, last)), 'invalid_request');
});

test('a bound token is exchanged only with its key, for a bound one', async (t) => {
  const options = { DPoP: openid.getDPoPHandle(app, await openid.randomDPoPKeyPair()) };
  const subject = await openid.clientCredentialsGrant(app, {}, options);
  t.is(await outcomeOf(exchange(subject)), 'invalid_request');
  const { cnf } = await describe(await exchange(subject, {}, gateway, options));
  t.deepEqual(cnf, { jkt: await options.DPoP.calculateThumbprint() });
});

test('the admin scope is never exchanged', async (t) => {
  const scope = ['read', 'vernal:admin'];
  const own = await startVernal(t, {
    clients: [client('app', { scope, authorizedGrantTypes: ['client_credentials', EXCHANGE] })],
  });
  const subject = (await own.clientToken()).json;
  t.is(subject.scope, 'read vernal:admin');
  t.is((await exchange(subject, {}, await tokenClient(own, 'app'))).scope, 'read');
});
