import type { MigrationInterface, QueryRunner } from 'typeorm';
import { createTable } from './schema-builder.js';

export class Federation1797620000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, 'vernal_identity', {
      columns: { id: 'digest', user_id: 'name', provider: 'name', details: 'text', created_at: 'integer' },
      indexes: ['user_id'],
      belongsTo: { user_id: 'vernal_user' },
    });
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations are not reverted. Restore a backup instead.'));
  }
}
