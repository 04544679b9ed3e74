import type { Check } from '../check.js';
import { latency } from './latency.js';
import { nuttxBoot } from './nuttx/boot.js';
import { nuttxBreakpoints } from './nuttx/breakpoints.js';
import { nuttxDebugger } from './nuttx/debugger.js';
import { nuttxEscalations } from './nuttx/escalations.js';
import { nuttxConstants, nuttxCriticalSection, nuttxNewThread } from './nuttx/invariants.js';
import { nsh } from './nuttx/nsh.js';
import { ostest } from './nuttx/ostest.js';
import { nuttxPriorities } from './nuttx/priorities.js';
import { nuttxProtection } from './nuttx/protection.js';
import { nuttxSystemCall } from './nuttx/system-call.js';
import { resetCatch } from './reset-catch.js';

export const CHECKS: readonly Check[] = [
  latency,
  resetCatch,
  nuttxBoot,
  nuttxPriorities,
  nuttxEscalations,
  nuttxDebugger,
  nuttxBreakpoints,
  nuttxConstants,
  nuttxCriticalSection,
  nuttxNewThread,
  nuttxSystemCall,
  nuttxProtection,
  nsh,
  ostest,
];
