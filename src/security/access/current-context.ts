import { AsyncLocalStorage } from 'node:async_hooks';
import { ANONYMOUS, type Authentication } from '../authentication/authentication.js';
import type { AccessContext } from './access-rule.js';

/** Follows a request through its awaits, for the functions that are not handed the request. */
const storage = new AsyncLocalStorage<AccessContext>();

export function currentContext(): AccessContext {
  return storage.getStore() ?? { authentication: ANONYMOUS };
}

export function withContext<Result>(context: AccessContext, work: () => Result): Result {
  return storage.run(context, work);
}

/** Who is calling. Outside a request and `runAs`, that is `anonymousUser`. */
export function currentAuthentication(): Authentication {
  return currentContext().authentication;
}

/** Runs work as someone else: a background job, for one. */
export function runAs<Result>(authentication: Authentication, work: () => Result): Result {
  const { remoteAddress, method, path, request } = currentContext();
  return withContext({ authentication, remoteAddress, method, path, request }, work);
}
