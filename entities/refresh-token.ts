import { Entity } from 'typeorm';
import { Id, Integer, Json, Text } from './columns.js';

/** A refresh token. The id is a digest of its value. */
@Entity('vernal_refresh_token')
export class RefreshTokenRow {
  @Id() id!: string;
  @Text('grant_id') grantId!: string;
  /** The key that a public client's token is bound to. */
  @Json() confirmation!: object | null;
  @Integer('rotated_at') rotatedAt!: number | null;
  @Integer('expires_at') expiresAt!: number;
}
