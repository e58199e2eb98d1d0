import type { MigrationInterface, QueryRunner } from 'typeorm';
import { addTopics, createTable } from './schema-builder.js';

export class Core1797600000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, 'vernal_revision', { columns: { id: 'digest', revision: 'integer' } });
    await addTopics(runner, ['clients', 'users', 'keys', 'tokens', 'blocks', 'sessions', 'failures']);
    await createTable(runner, 'vernal_client', {
      columns: { id: 'name', secret: 'text?', details: 'text', origin: 'digest', created_at: 'integer' },
      indexes: ['origin'],
    });
    await createTable(runner, 'vernal_user', {
      columns: {
        id: 'name',
        username: 'name',
        username_key: 'key',
        password: 'text?',
        declared_password: 'digest?',
        details: 'text',
        origin: 'digest',
        created_at: 'integer',
      },
      indexes: ['origin'],
      unique: ['username_key'],
    });
    await createTable(runner, 'vernal_signing_key', {
      columns: {
        id: 'name',
        algorithm: 'digest',
        purpose: 'digest',
        origin: 'digest',
        sealed: 'text',
        created_at: 'integer',
        activates_at: 'integer',
        retires_at: 'integer',
      },
    });
    await createTable(runner, 'vernal_grant', {
      columns: {
        id: 'digest',
        client_id: 'name',
        user_id: 'name',
        session_id: 'digest?',
        details: 'text',
        created_at: 'integer',
        revoked_at: 'integer?',
        expires_at: 'integer',
      },
      indexes: ['client_id', 'user_id', 'session_id', 'expires_at'],
    });
    await createTable(runner, 'vernal_access_token', {
      columns: {
        id: 'digest',
        client_id: 'name',
        grant_id: 'digest?',
        claims: 'text',
        expires_at: 'integer',
      },
      indexes: ['client_id', 'grant_id', 'expires_at'],
      belongsTo: { grant_id: 'vernal_grant' },
    });
    await createTable(runner, 'vernal_refresh_token', {
      columns: {
        id: 'digest',
        grant_id: 'digest',
        confirmation: 'text?',
        rotated_at: 'integer?',
        expires_at: 'integer',
      },
      indexes: ['grant_id', 'expires_at'],
      belongsTo: { grant_id: 'vernal_grant' },
    });
    await createTable(runner, 'vernal_revocation', {
      columns: { id: 'digest', issued_until: 'integer', expires_at: 'integer' },
      indexes: ['expires_at'],
    });
    await createTable(runner, 'vernal_approval', {
      columns: {
        id: 'digest',
        user_id: 'name',
        client_id: 'name',
        scope: 'text',
        approved_at: 'integer',
        expires_at: 'integer',
      },
      indexes: ['user_id', 'client_id', 'expires_at'],
    });
    await createTable(runner, 'vernal_session', {
      columns: {
        id: 'digest',
        user_id: 'name?',
        authentication: 'text?',
        attributes: 'text',
        created_at: 'integer',
        last_used_at: 'integer',
        ended_at: 'integer?',
        expires_at: 'integer',
      },
      indexes: ['user_id', 'expires_at'],
    });
    await createTable(runner, 'vernal_remember_me', {
      columns: {
        id: 'digest',
        user_id: 'name',
        username: 'text',
        token: 'digest',
        previous_token: 'digest?',
        rotated_at: 'integer',
        expires_at: 'integer',
      },
      indexes: ['user_id', 'expires_at'],
    });
    await createTable(runner, 'vernal_failure', {
      columns: { id: 'digest', failures: 'integer', blocked_until: 'integer', expires_at: 'integer' },
      indexes: ['expires_at'],
    });
    await createTable(runner, 'vernal_legacy_use', {
      columns: { id: 'digest', client_id: 'name', behaviour: 'digest', last_used_at: 'integer' },
      indexes: ['client_id'],
    });
    await createTable(runner, 'vernal_record', {
      columns: { id: 'name', payload: 'text', consumed_at: 'integer?', expires_at: 'integer' },
      indexes: ['expires_at'],
    });
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations are not reverted. Restore a backup instead.'));
  }
}
