import { Entity } from 'typeorm';
import { Id, Integer, Json, Text } from './columns.js';

/** One entry of the audit log. Ids sort by time. */
@Entity('vernal_audit')
export class AuditRow {
  @Id() id!: string;
  @Integer('created_at') createdAt!: number;
  @Text() type!: string;
  /** The user concerned, in the spelling that lookups use. */
  @Text('username_key') usernameKey!: string | null;
  @Text('client_id') clientId!: string | null;
  /** The rest of the entry. */
  @Json() content!: object;
}
