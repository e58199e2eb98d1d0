import { sql } from '../support/database.js';
import { Visitor } from '../support/visitor.js';
import { authorizePath, replyOf } from '../support/vernal.js';

/** The `error` that a failed sign-in or link has put into the page's URL. */
export const errorOn = (page) => new URL(page.url).searchParams.get('error');

/** What check_token says of whoever this visitor is signed in as, or undefined for nobody. */
export async function claimsOf(vernal, visitor, options) {
  const reply = await visitor.open(authorizePath(), options);
  if (!reply.leftFor) return undefined;
  const { access_token } = (await vernal.redeem(replyOf(reply).code)).json;
  return (await vernal.checkToken(access_token)).json;
}

/** Sends the account page's form that has this action, and these values. */
export async function submitOnAccount(visitor, action, values) {
  const page = await visitor.open('/account');
  const text = page.text.match(/<form\b.*?<\/form>/gs).find((form) => form.includes(`${action}"`));
  return visitor.submit({ ...page, text }, values);
}

/** Signs in at a second Vernal, and returns the URL to which it sends the browser back. */
export async function answerOf(upstream, { leftFor }, username = 'alice') {
  const there = new Visitor(upstream.url);
  const back = await there.submit(await there.open(leftFor.href), { username, password: 'password' });
  return back.leftFor.href;
}

/** The provider that the audit log names for each sign-in, oldest first. */
export async function auditedProviders({ database }) {
  const rows = await sql(database, "SELECT content FROM vernal_audit WHERE type = 'login' ORDER BY id");
  return rows.map(({ content }) => JSON.parse(content).details.provider);
}
