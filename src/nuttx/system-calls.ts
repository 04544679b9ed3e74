// What the agent of a protected build reports of a system call, and what POSIX requires of each call that it can make.
// The agent's side is firmware/agent/nuttx/protected.

/** What the swept tick does: it signals the caller, or wakes a higher thread that makes a system call of its own. */
export const DISTURBANCES = ['signal', 'thread'] as const;
export type Disturbance = (typeof DISTURBANCES)[number];

/** The number that the agent passes through the kernel. It is also the caller's priority. */
export const CALL_VALUE = 157;

export interface CallRule {
  /** A clause that names the call. */
  what: string;
  /** A result, or the name of the error that goes with -1. A task's id is given as 1. */
  results: readonly string[];
  /** It blocks, so a swept signal may end it with EINTR. */
  isInterruptible?: boolean;
  /** The caller handles a signal, even with no sweep. */
  hasSignal?: boolean;
  /** The other values that the agent reports, in its order. */
  outputs?: readonly (readonly [name: string, value: number])[];
}

const HANDLED = [
  ["the runs of the signal's handler", 1],
  ['the priority that a call inside the handler read', CALL_VALUE],
] as const;
const STARTED = [
  ["the new thread's argument", CALL_VALUE],
  ["the new thread's priority", CALL_VALUE + 1],
] as const;

export const SYSTEM_CALLS = {
  yield: { what: 'sched_yield', results: ['0'] },
  getparam: { what: 'sched_getparam', results: ['0'], outputs: [['the priority', CALL_VALUE]] },
  error: { what: 'close of a file that is not open', results: ['EBADF'] },
  receive: {
    what: 'mq_timedreceive of a waiting message',
    results: ['4'],
    outputs: [
      ['the message', CALL_VALUE],
      ["the message's priority", CALL_VALUE % 32],
    ],
  },
  timeout: { what: 'mq_timedreceive whose time is up', results: ['ETIMEDOUT'], isInterruptible: true },
  pselect: {
    what: 'pselect whose sixth argument unblocks the signal that then comes',
    results: ['EINTR'],
    hasSignal: true,
  },
  wait: { what: 'sem_wait that a lower thread ends', results: ['0'], isInterruptible: true },
  post: { what: 'sem_post that wakes a higher thread', results: ['0'], outputs: [["that thread's runs", 1]] },
  interrupted: { what: 'sem_wait that a signal ends', results: ['EINTR'], outputs: HANDLED, hasSignal: true },
  raise: { what: 'kill of the caller itself', results: ['0'], outputs: HANDLED, hasSignal: true },
  'blocking-handler': {
    what: 'kill whose handler blocks',
    results: ['0'],
    outputs: HANDLED,
    hasSignal: true,
  },
  task: { what: 'task_create', results: ['1'], outputs: STARTED },
  pthread: { what: 'pthread_create', results: ['0'], outputs: STARTED },
} as const satisfies Record<string, CallRule>;
export type SystemCall = keyof typeof SYSTEM_CALLS;

/** In the order of the agent's bits. */
const REGISTERS = [
  ...Array.from({ length: 8 }, (_, index) => `r${4 + index}`),
  ...Array.from({ length: 16 }, (_, index) => `s${16 + index}`),
  'sp',
];
const CALLER = 'the caller after the call';
const PLACES = [
  CALLER,
  "a signal's handler",
  "a signal's handler after a call of its own",
  'another thread after a call of its own',
  'a new thread',
];

/** The rounds that ended alike. */
export interface CallOutcome {
  rounds: number;
  result: string;
  outputs: number[];
  changedRegisters: string[];
  /** Where CONTROL.nPRIV was found clear. */
  privileged: string[];
}

export interface CallReport {
  outcomes: CallOutcome[];
  /** How often the swept tick came before, during and after the call. */
  hits: { before: number; during: number; after: number };
  /** A thread that should have been woken never was. */
  isStuck: boolean;
}

const OUTCOME = /outcome (\d+) (-?\d+) (\w+) (-?\d+) (-?\d+) ([\da-f]+) ([\da-f]+);/g;
const END = /end (\d+) (\d+) (\d+) (done|stuck) (\d+);/;

/** Nothing until the report is whole. Other lines, such as the syslog's, may lie between its own. */
export function readCallReport(text: string): CallReport | undefined {
  const end = END.exec(text);
  if (!end) return undefined;
  const named = (bits: string, names: readonly string[]): string[] =>
    names.filter((_, bit) => Number.parseInt(bits, 16) & (1 << bit));
  const outcomes = [...text.matchAll(OUTCOME)].map(
    ([, rounds, result, error, first, second, changed, places]) => ({
      rounds: Number(rounds),
      result: result === '-1' ? error : result,
      outputs: [Number(first), Number(second)],
      changedRegisters: named(changed, REGISTERS),
      privileged: named(places, PLACES),
    }),
  );
  // A line that was spoilt on its way must not hide an outcome.
  if (outcomes.reduce((sum, { rounds }) => sum + rounds, 0) !== Number(end[5])) return undefined;
  const [before, during, after] = end.slice(1, 4).map(Number);
  return { outcomes, hits: { before, during, after }, isStuck: end[4] === 'stuck' };
}

export function leftCallerPrivileged({ outcomes, isStuck }: CallReport): boolean {
  return !isStuck && outcomes.some(({ privileged }) => privileged.includes(CALLER));
}

/** Every round left the caller privileged, and no other user code was. */
export function keepsPrivilege({ outcomes, isStuck }: CallReport): boolean {
  return !isStuck && outcomes.every(({ privileged }) => privileged.length === 1 && privileged[0] === CALLER);
}
