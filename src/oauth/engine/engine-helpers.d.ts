// Parts of the engine that its published types leave out.

declare module 'oidc-provider/lib/helpers/fetch_request.js' {
  export function isSpecialUseIP(address: string): boolean;
}

declare module 'oidc-provider/lib/helpers/als.js' {
  const contextStorage: import('node:async_hooks').AsyncLocalStorage<unknown>;
  export default contextStorage;
}
