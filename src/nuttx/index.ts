// All that is known about NuttX. `profileOf` reads an image once and tells how its kernel differs from others;
// `NshConsole` talks to its shell; the rest reads its tasks, priorities and crash dumps.
export { addAgent } from './add-agent.js';
export {
  ASSERT_FUNCTION,
  DUMP_SIGNS,
  DUMP_STAGES,
  type DumpedStack,
  type DumpFacts,
  isChipHandlerFile,
  readDumpLine,
} from './crash-dump.js';
export {
  readLastAssertion,
  readLiveMasking,
  readRunningStack,
  readRunningTask,
  type Task,
} from './live-state.js';
export { commandProblem, KernelPanic, NshConsole } from './nsh-console.js';
export { judgePriorities, svcallAboveMask } from './priorities.js';
export {
  describeKernel,
  hasUsbSerial,
  type KernelProfile,
  profileOf,
  releaseInBanner,
  stateKernel,
  USER_AGENT_BANNER,
} from './profile.js';
export { compareReleases, disciplineOf } from './releases.js';
export { parseStatedKernel, type StatedKernel, statedKernelSchema } from './stated-kernel.js';
export {
  findSavedContexts,
  isSerialInterrupt,
  startsTask,
  waitsForTerminal,
  readTasks,
  schedulerReader,
  type SchedulerState,
} from './scheduler.js';
export {
  CALL_VALUE,
  type CallOutcome,
  type CallReport,
  type CallRule,
  type Disturbance,
  DISTURBANCES,
  keepsPrivilege,
  leftCallerPrivileged,
  readCallReport,
  SYSTEM_CALLS,
  type SystemCall,
} from './system-calls.js';
export {
  BREAKS_DOWN,
  CHECKED_BUGS,
  matchOf,
  openBugsIn,
  REPRODUCIBLE_BUGS,
  type ReproducibleBug,
} from './known-bugs.js';
