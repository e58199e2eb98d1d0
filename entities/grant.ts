import { Entity } from 'typeorm';
import { Id, Integer, Json, Text } from './columns.js';

/** What a user allowed a client at one time. Every token of a user belongs to a grant, and ends with it. */
@Entity('vernal_grant')
export class GrantRow {
  @Id() id!: string;
  @Text('client_id') clientId!: string;
  @Text('user_id') userId!: string;
  @Text('session_id') sessionId!: string | null;
  @Json() details!: object;
  @Integer('created_at') createdAt!: number;
  @Integer('revoked_at') revokedAt!: number | null;
  @Integer('expires_at') expiresAt!: number;
}
