import type { EntityManager } from 'typeorm';

export type Work<T> = (manager: EntityManager) => Promise<T>;

export interface TransactionOptions {
  /** One statement may touch a great many rows, so a slow answer is not taken for an outage. */
  bulk?: boolean;
}

/** What differs between one kind of database and another. */
export interface Connection {
  /** Sees committed data only. */
  readonly reader: EntityManager;
  /** Resolves once the work is durable. After a deadlock the work runs again, from its start. */
  transaction<T>(work: Work<T>, options?: TransactionOptions): Promise<T>;
  /** Safe while another process does the same. */
  migrate(): Promise<void>;
  close(): Promise<void>;
}
