import { Entity } from 'typeorm';
import { Id, Integer, Text } from './columns.js';

/** A browser that stays signed in. The id and the tokens are digests of the cookie's parts. */
@Entity('vernal_remember_me')
export class RememberMeRow {
  @Id() id!: string;
  @Text('user_id') userId!: string;
  @Text() username!: string;
  @Text() token!: string;
  @Text('previous_token') previousToken!: string | null;
  @Integer('rotated_at') rotatedAt!: number;
  @Integer('expires_at') expiresAt!: number;
}
