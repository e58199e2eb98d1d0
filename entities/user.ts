import { Entity } from 'typeorm';
import { Id, Integer, Json, Text } from './columns.js';

/** A person who can sign in. The id is the `sub` of their tokens. */
@Entity('vernal_user')
export class UserRow {
  @Id() id!: string;
  @Text() username!: string;
  /** The name in the spelling that lookups use. */
  @Text('username_key') usernameKey!: string;
  @Text() password!: string | null;
  /** A keyed digest of the hash that the configuration declares, which outlives an upgrade of `password`. */
  @Text('declared_password') declaredPassword!: string | null;
  /** Authorities, account flags and profile claims. */
  @Json() details!: object;
  /** How often all of the user's tokens and sessions were ended. Null for never. */
  @Integer() generation!: number | null;
  /** `config` if the configuration owns the row. */
  @Text() origin!: string;
  @Integer('created_at') createdAt!: number;
}
