import { Entity } from 'typeorm';
import { Id, Integer, Json, Text } from './columns.js';

/** An outside identity that signs in as a user. The id is a digest of the provider and the subject. */
@Entity('vernal_identity')
export class IdentityRow {
  @Id() id!: string;
  @Text('user_id') userId!: string;
  @Text() provider!: string;
  /** The subject, the name at the provider and, if the identity made the user, the authorities that it gave. */
  @Json() details!: object;
  @Integer('created_at') createdAt!: number;
}
