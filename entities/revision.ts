import { Entity } from 'typeorm';
import { Id, Integer } from './columns.js';

/** Counts the changes to one topic, so that every process knows when its cache is stale. */
@Entity('vernal_revision')
export class RevisionRow {
  @Id() id!: string;
  @Integer() revision!: number;
}
