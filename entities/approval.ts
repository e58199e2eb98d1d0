import { Entity } from 'typeorm';
import { Id, Integer, Json, Text } from './columns.js';

/** A user's consent to one scope of one client. The id is a digest of the three. */
@Entity('vernal_approval')
export class ApprovalRow {
  @Id() id!: string;
  @Text('user_id') userId!: string;
  @Text('client_id') clientId!: string;
  @Json() scope!: string;
  @Integer('approved_at') approvedAt!: number;
  @Integer('expires_at') expiresAt!: number;
}
