import { Entity } from 'typeorm';
import { Id, Integer } from './columns.js';

/** Ends access tokens that have no grant to end with. The id names a token, a client or a user. */
@Entity('vernal_revocation')
export class RevocationRow {
  @Id() id!: string;
  /** Tokens issued up to this time are revoked. */
  @Integer('issued_until') issuedUntil!: number;
  @Integer('expires_at') expiresAt!: number;
}
