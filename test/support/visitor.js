import { parse } from 'cookie';
import { send } from './http.js';

/** A browser without scripts or rendering: it keeps cookies, follows redirects and fills in forms. */
export class Visitor {
  cookies = new Map();

  constructor(base) {
    this.base = base;
  }

  /** One request to a path or a URL. Takes the options of `send`. */
  async request(target, options = {}) {
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
    const headers = { accept: 'text/html', ...(cookie && { cookie }), ...options.headers };
    const reply = await send(target.startsWith('/') ? this.base + target : target, { ...options, headers });
    for (const line of reply.headers['set-cookie'] ?? []) {
      const [[name, value]] = Object.entries(parse(line, { decode: String }));
      if (/max-age=0\b/i.test(line)) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
    return reply;
  }

  /** Follows redirects while they stay on the server. One that leaves it is returned, with `leftFor`. */
  async open(target, options) {
    let reply = await this.request(target, options);
    for (let hops = 0; reply.location; hops += 1) {
      const next = new URL(reply.location, reply.url);
      if (next.origin !== new URL(this.base).origin) return { ...reply, leftFor: next };
      if (hops === 10) throw new Error(`Redirect loop at ${next}`);
      reply = await this.request(next.href);
    }
    return reply;
  }

  /** Posts the page's first form, with its hidden fields and these values. */
  submit(page, values = {}) {
    const { action, hidden } = formOf(page);
    return this.open(action, { form: { ...hidden, ...values } });
  }

  async signIn(username = 'alice', password = 'password', values = {}) {
    return this.submit(await this.open('/login'), { username, password, ...values });
  }
}

export function formOf(page) {
  const [form] = /<form\b.*?<\/form>/s.exec(page.text) ?? [];
  if (!form) throw new Error(`No form at ${page.url} (status ${page.status})`);
  const inputs = form.match(/<input\b[^>]*type="hidden"[^>]*>/g) ?? [];
  return {
    action: new URL(attribute(form, 'action'), page.url).href,
    hidden: Object.fromEntries(inputs.map((input) => [attribute(input, 'name'), attribute(input, 'value')])),
  };
}

const ENTITIES = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#39;': "'" };

function attribute(tag, name) {
  const [, value = ''] = new RegExp(`\\s${name}="([^"]*)"`).exec(tag) ?? [];
  return value.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity] ?? entity);
}
