import type { CaseResult } from './results.js';

type Try = Pick<CaseResult, 'status' | 'message' | 'faultCode' | 'observed' | 'attempts' | 'flaky'>;

/** The later result, with the earlier one among its attempts. */
export function afterAttempt<Later extends Try>(earlier: Try, later: Later): Later {
  const { status, message, faultCode, observed } = earlier;
  const attempts = [
    ...(earlier.attempts ?? []),
    { status, message, ...(faultCode && { faultCode }), observed },
    ...(later.attempts ?? []),
  ];
  const statuses = new Set([...attempts, later].map((attempt) => attempt.status));
  return { ...later, attempts, flaky: (statuses.has('pass') && statuses.has('fail')) || undefined };
}
