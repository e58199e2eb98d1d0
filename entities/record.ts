import { Entity } from 'typeorm';
import { Id, Integer, Json } from './columns.js';

/** Short-lived protocol state, such as a code. The id is its kind and a digest of its value. */
@Entity('vernal_record')
export class RecordRow {
  @Id() id!: string;
  @Json() payload!: object;
  @Integer('consumed_at') consumedAt!: number | null;
  @Integer('expires_at') expiresAt!: number;
}
