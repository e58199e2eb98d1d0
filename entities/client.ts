import { Entity } from 'typeorm';
import { Id, Integer, Json, Text } from './columns.js';

/** An OAuth client. */
@Entity('vernal_client')
export class ClientRow {
  @Id() id!: string;
  @Text() secret!: string | null;
  /** Every other field of ClientDetails. */
  @Json() details!: object;
  /** `config` if the configuration owns the row. */
  @Text() origin!: string;
  @Integer('created_at') createdAt!: number;
}
