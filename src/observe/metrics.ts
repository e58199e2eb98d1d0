import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Handler } from '../security/index.js';

/** Prometheus metrics. No label takes its value from a request, so their number is bounded. */
export class Metrics {
  readonly registry = new Registry();
  readonly #common = { registers: [this.registry] };

  readonly requests = new Histogram({
    name: 'vernal_request_duration_seconds',
    help: 'Requests, by endpoint and status',
    labelNames: ['endpoint', 'status'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5],
    ...this.#common,
  });

  readonly issued = new Counter({
    name: 'vernal_tokens_issued_total',
    help: 'Access tokens issued',
    labelNames: ['grant_type'],
    ...this.#common,
  });

  readonly failures = new Counter({
    name: 'vernal_failures_total',
    help: 'Refused grants, client credentials and logins',
    labelNames: ['kind'],
    ...this.#common,
  });

  constructor() {
    new Gauge({
      name: 'process_resident_memory_bytes',
      help: 'Resident memory',
      ...this.#common,
      collect() {
        this.set(process.memoryUsage.rss());
      },
    });
  }

  /** Replaced where several workers answer as one. */
  collect = (): Promise<string> => this.registry.metrics();

  readonly endpoint: Handler = async ({ response }) => {
    const text = await this.collect();
    response.writeHead(200, { 'Content-Type': this.registry.contentType }).end(text);
  };
}
