import { Entity } from 'typeorm';
import { Id, Integer, Text } from './columns.js';

/** When a client last relied on something that the strict profile refuses. The id is a digest of the two. */
@Entity('vernal_legacy_use')
export class LegacyUseRow {
  @Id() id!: string;
  @Text('client_id') clientId!: string;
  @Text() behaviour!: string;
  @Integer('last_used_at') lastUsedAt!: number;
}
