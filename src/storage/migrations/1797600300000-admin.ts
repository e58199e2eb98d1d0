import type { MigrationInterface, QueryRunner } from 'typeorm';
import { addTopics, createTable } from './schema-builder.js';

export class Admin1797600300000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await addTopics(runner, ['access']);
    await createTable(runner, 'vernal_role', { columns: { id: 'name', permissions: 'text' } });
    await createTable(runner, 'vernal_url_rule', {
      columns: { id: 'digest', sort_order: 'integer', path: 'text', access: 'text' },
    });
    await createTable(runner, 'vernal_traffic', {
      columns: { id: 'digest', issued: 'integer', failed: 'integer', expires_at: 'integer' },
    });
    await createTable(runner, 'vernal_audit', {
      columns: {
        id: 'digest',
        created_at: 'integer',
        type: 'digest',
        username_key: 'key?',
        client_id: 'name?',
        content: 'text',
      },
      indexes: ['created_at', 'type,id', 'username_key', 'client_id,id'],
    });
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations are not reverted. Restore a backup instead.'));
  }
}
