import type { Settings } from './config/settings.js';
import { Storage } from './storage/storage.js';
import { startSweeper } from './storage/sweeper.js';
import { applyDeclared } from './wiring/apply-declared.js';
import type { Extensions } from './wiring/extensions.js';
import { httpHandler, type HttpHandler } from './wiring/http-handler.js';
import { createServices, type Services } from './wiring/services.js';

export interface RunningServer {
  readonly services: Services;
  readonly handler: HttpHandler;
  readonly close: () => Promise<void>;
}

/** Joins storage, the OAuth services, the chains and the pages into a server that is ready for requests. */
export async function startServer(settings: Settings, extensions: Extensions = {}): Promise<RunningServer> {
  const storage = await Storage.open(settings.database);
  try {
    const services = await createServices(settings, storage, extensions);
    const handler = httpHandler(services, extensions);
    await services.keys.current();
    // Last, so that a start that fails has changed nothing.
    await applyDeclared(settings, storage, services.encoder, services.secrets);
    const onError = (err: unknown): void => services.log.warn({ err }, 'Sweeping failed');
    const stopSweeper = startSweeper(storage.database, { auditDays: settings.audit.retentionDays, onError });
    async function close(): Promise<void> {
      await stopSweeper();
      await services.traffic.flush();
      await storage.database.close();
    }
    let closed: Promise<void> | undefined;
    return { services, handler, close: () => (closed ??= close()) };
  } catch (error) {
    await storage.database.close();
    throw error;
  }
}
