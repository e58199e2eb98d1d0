import { Entity } from 'typeorm';
import { Id, Integer } from './columns.js';

/** The tokens issued and the failures of one hour. The id is the hour's start in ISO 8601. */
@Entity('vernal_traffic')
export class TrafficRow {
  @Id() id!: string;
  @Integer() issued!: number;
  @Integer() failed!: number;
  @Integer('expires_at') expiresAt!: number;
}
