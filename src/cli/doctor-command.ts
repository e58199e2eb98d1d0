import { printable, reportText } from '../admin/doctor/report-text.js';
import type { GlobalOptions } from './global-options.js';
import { withServices } from './with-services.js';

interface DoctorOptions extends GlobalOptions {
  json?: boolean;
  check?: boolean;
}

export async function doctorCommand({ json, check, ...options }: DoctorOptions): Promise<void> {
  const report = await withServices(options, ({ doctor }) => doctor.report(), { mayCreate: false });
  // JSON.stringify leaves some control characters as they are.
  console.log(
    json ? JSON.stringify(report, null, 2).split('\n').map(printable).join('\n') : reportText(report),
  );
  if (check && report.findings.some(({ severity }) => severity === 'unsafe')) process.exitCode = 1;
}
