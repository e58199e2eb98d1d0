import type { Definition } from '../operation.js';

export interface Route {
  readonly method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  readonly path: string;
  /** Whether the other fields come in a JSON body, rather than in the query. */
  readonly hasBody: boolean;
  /** The input fields that the path holds. */
  readonly inPath: readonly string[];
}

export function routeOf({ route }: Definition): Route {
  const [method = '', path = ''] = route.split(' ');
  return {
    method: method.toLowerCase() as Route['method'],
    path,
    hasBody: method !== 'GET' && method !== 'DELETE',
    inPath: path.match(/(?<=:)\w+/g) ?? [],
  };
}
