import { Entity } from 'typeorm';
import { Id, Integer, Json, Text } from './columns.js';

/** An opaque access token. The id is a digest of its value. JWTs are not stored. */
@Entity('vernal_access_token')
export class AccessTokenRow {
  @Id() id!: string;
  @Text('client_id') clientId!: string;
  @Text('grant_id') grantId!: string | null;
  @Json() claims!: object;
  @Integer('expires_at') expiresAt!: number;
}
