import { z } from 'zod';
import { auditEntrySchema } from '../audit.js';
import { key, pageOf, paging, type Define } from '../operation.js';
import type { AuditStore } from '../stores.js';

export function auditOperations(define: Define, store: AuditStore) {
  return {
    listAudit: define({
      summary: 'List the audit log, newest first',
      route: 'GET /audit',
      input: z.strictObject({
        type: key.optional(),
        username: key.optional(),
        clientId: key.optional(),
        ...paging,
      }),
      output: pageOf(auditEntrySchema),
      run: (request) => store.list(request),
    }),
  };
}
