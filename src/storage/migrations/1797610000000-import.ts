import type { MigrationInterface, QueryRunner } from 'typeorm';
import { createTable } from './schema-builder.js';

export class Import1797610000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, 'vernal_import', {
      columns: {
        id: 'digest',
        kind: 'digest',
        source: 'digest',
        run: 'digest',
        state: 'text',
        expires_at: 'integer',
      },
      indexes: ['expires_at'],
    });
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations are not reverted. Restore a backup instead.'));
  }
}
