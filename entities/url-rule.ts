import { Entity } from 'typeorm';
import { Id, Integer, Text } from './columns.js';

/** An access rule for pages. */
@Entity('vernal_url_rule')
export class UrlRuleRow {
  @Id() id!: string;
  @Integer('sort_order') order!: number;
  @Text() path!: string;
  @Text() access!: string;
}
