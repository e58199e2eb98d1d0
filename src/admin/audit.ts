import { z } from 'zod';

export const auditEntrySchema = z.object({
  id: z.string(),
  at: z.iso.datetime(),
  type: z.string().describe('What happened, such as login or user.disable'),
  actor: z.string().optional(),
  address: z.string().optional(),
  username: z.string().optional().describe('The user concerned'),
  clientId: z.string().optional().describe('The client concerned'),
  details: z.record(z.string(), z.unknown()),
});

export type AuditEntry = z.infer<typeof auditEntrySchema>;
