import { MoreThanOrEqual } from 'typeorm';
import { TrafficRow } from '../../../entities/index.js';
import type { HourOfTraffic, TrafficStore } from '../../observe/traffic.js';
import { execute } from '../connection/plain-sql.js';
import type { Database } from '../database/database.js';

const KEPT_MS = 32 * 24 * 3600_000;

export class SqlTrafficStore implements TrafficStore {
  constructor(private readonly database: Database) {}

  add(hours: readonly HourOfTraffic[]): Promise<void> {
    return this.database.write(async (manager) => {
      for (const { at, issued, failed } of hours) {
        const id = new Date(at).toISOString();
        const empty = { id, issued: 0, failed: 0, expiresAt: at + KEPT_MS };
        await manager
          .createQueryBuilder()
          .insert()
          .into(TrafficRow)
          .values(empty)
          .orIgnore()
          .updateEntity(false)
          .execute();
        await execute(
          manager,
          'UPDATE vernal_traffic SET issued = issued + ?, failed = failed + ? WHERE id = ?',
          [issued, failed, id],
        );
      }
    });
  }

  async since(at: number): Promise<HourOfTraffic[]> {
    const rows = await this.database.read((manager) =>
      manager.findBy(TrafficRow, { id: MoreThanOrEqual(new Date(at).toISOString()) }),
    );
    return rows.map(({ id, issued, failed }) => ({ at: Date.parse(id), issued, failed }));
  }
}
