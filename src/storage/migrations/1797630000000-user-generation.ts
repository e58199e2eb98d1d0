import type { MigrationInterface, QueryRunner } from 'typeorm';

export class UserGeneration1797630000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    // MySQL keeps the column of a migration that was cut short.
    if (await runner.hasColumn('vernal_user', 'generation')) return;
    await runner.query('ALTER TABLE vernal_user ADD COLUMN generation bigint');
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations are not reverted. Restore a backup instead.'));
  }
}
