import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';

/** The authorities, in PEM, that `send` trusts. */
export const trustedAuthorities = [];

/** Serves a listener on a free loopback port. `close` also drops idle connections. */
export async function listen(listener) {
  const server = http.createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = async () => {
    server.close().closeAllConnections();
    await once(server, 'close');
  };
  return { server, url: `http://127.0.0.1:${server.address().port}`, close };
}

/** A loopback port that nothing listens on, for a program that cannot choose its own. */
export async function freePort() {
  const { server, close } = await listen();
  const { port } = server.address();
  await close();
  return port;
}

/**
 * One request, with the path sent exactly as it is written and no redirect followed.
 * Options: method, headers, basic ('id:secret'), bearer, localAddress, agent, tls (a client's { cert, key }),
 * and one of form, json and body.
 */
export function send(
  url,
  { method, headers, basic, bearer, localAddress, agent = false, tls, form, json, body } = {},
) {
  const [, origin, path] = /^(https?:\/\/[^/?]+)(.*)$/s.exec(url);
  const payload = form ? new URLSearchParams(form).toString() : json ? JSON.stringify(json) : body;
  const options = {
    path: path || '/',
    method: method ?? (payload === undefined ? 'GET' : 'POST'),
    agent,
    localAddress,
    ca: trustedAuthorities,
    ...tls,
    headers: {
      ...(payload !== undefined && {
        'content-type': json ? 'application/json' : 'application/x-www-form-urlencoded',
      }),
      ...(basic !== undefined && { authorization: `Basic ${Buffer.from(basic).toString('base64')}` }),
      ...(bearer !== undefined && { authorization: `Bearer ${bearer}` }),
      ...headers,
    },
  };
  return new Promise((resolve, reject) => {
    const request = (origin.startsWith('https') ? https : http).request(origin, options, (response) =>
      readReply(response, url).then(resolve, reject),
    );
    request.on('error', reject).end(payload);
  });
}

async function readReply(response, url) {
  const bytes = Buffer.concat(await response.toArray());
  const text = bytes.toString();
  const { statusCode: status, headers } = response;
  const json = text && headers['content-type']?.includes('json') ? JSON.parse(text) : undefined;
  return { url, status, headers, bytes, text, json, location: headers.location };
}
