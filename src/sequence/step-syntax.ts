import { describeValue, hex, parseNumber, suggest } from '../support/text.js';
import { CONFIGURABLE, ENABLEABLE, EXCEPTIONS, PENDABLE, UNPENDABLE } from './exceptions.js';
import {
  MUTEXES,
  OTHER_THREADS,
  SEMAPHORES,
  SIGNALS,
  THREAD_KINDS,
  THREAD_PRIORITY,
  THREADS,
} from './scheduler-steps.js';
import { FAULT_KINDS, type Op, STACK_CHANGES, type Step } from './step.js';

export class StepSyntaxError extends Error {}

const EXCEPTION_ALIASES = new Map([
  ['svc', 'svcall'],
  ['memmanagefault', 'memmanage'],
  ['memfault', 'memmanage'],
  ['debugmon', 'debugmonitor'],
]);

/** `Hard_Fault`, `SVC_Handler` and the like in our spelling; anything else as it came. */
export function canonicalException(name: string): string {
  const plain = name.toLowerCase().replace(/[\s_-]|handler$/g, '');
  return EXCEPTION_ALIASES.get(plain) ?? EXCEPTIONS.find((exception) => exception === plain) ?? name;
}

/** The words after a step's first one. */
class Operands {
  constructor(private readonly words: string[]) {}

  oneOf<Word extends string>(what: string, valid: readonly Word[], word = this.words.shift()): Word {
    const found = valid.find((candidate) => candidate === word);
    if (found) return found;
    if (word === undefined) throw new StepSyntaxError(`it needs ${what}: ${valid.join(', ')}`);
    throw new StepSyntaxError(
      `${describeValue(word)} is not ${what} that this step accepts. ${suggest(word, valid)}`,
    );
  }

  exception<Name extends string>(valid: readonly Name[]): Name {
    const word = this.words.shift();
    return this.oneOf('an exception', valid, word && canonicalException(word));
  }

  number(max: number, min = 0): number {
    const word = this.words.shift();
    const value = parseNumber(word ?? '');
    if (value !== undefined && value >= min && value <= max) return value;
    const wanted = max === 0 ? '0' : `a number from ${min} to ${max}`;
    throw new StepSyntaxError(`it takes ${wanted}, found ${describeValue(word)}`);
  }

  get remain(): boolean {
    return this.words.length > 0;
  }

  finish(): void {
    if (this.remain) throw new StepSyntaxError(`${describeValue(this.words[0])} is one word too many`);
  }
}

function withImmediateZero(op: 'svc' | 'bkpt', operands: Operands): Step {
  if (operands.remain) operands.number(0);
  return { op };
}

const onSemaphore =
  (op: 'post' | 'wait' | 'trywait' | 'timedwait' | 'latewait' | 'watchdog') =>
  (operands: Operands): Step => ({ op, semaphore: operands.oneOf('a semaphore', SEMAPHORES) });

const onMutex =
  (op: 'lock' | 'trylock' | 'timedlock' | 'unlock') =>
  (operands: Operands): Step => ({ op, mutex: operands.oneOf('a mutex', MUTEXES) });

const onSignal =
  (op: 'block' | 'unblock' | 'suspend' | 'sigwait') =>
  (operands: Operands): Step => ({ op, signal: operands.oneOf('a signal', SIGNALS) });

const toThread =
  (op: 'signal' | 'tkill') =>
  (operands: Operands): Step => ({
    op,
    thread: operands.oneOf('a thread', THREADS),
    signal: operands.oneOf('a signal', SIGNALS),
  });

const SYNTAX: Record<Op, (operands: Operands) => Step> = {
  cpsid: (operands) => ({ op: 'cpsid', mask: operands.oneOf('a mask', ['i', 'f']) }),
  cpsie: (operands) => ({ op: 'cpsie', mask: operands.oneOf('a mask', ['i', 'f']) }),
  basepri: (operands) => ({ op: 'basepri', value: operands.number(255) }),
  basepri_max: (operands) => ({ op: 'basepri_max', value: operands.number(255) }),
  prigroup: (operands) => ({ op: 'prigroup', value: operands.number(7) }),
  mark: (operands) => ({ op: 'mark', value: operands.number(255) }),
  pend: (operands) => ({ op: 'pend', exception: operands.exception(PENDABLE) }),
  unpend: (operands) => ({ op: 'unpend', exception: operands.exception(UNPENDABLE) }),
  enable: (operands) => ({ op: 'enable', exception: operands.exception(ENABLEABLE) }),
  disable: (operands) => ({ op: 'disable', exception: operands.exception(ENABLEABLE) }),
  priority: (operands) => ({
    op: 'priority',
    exception: operands.exception(CONFIGURABLE),
    value: operands.number(255),
  }),
  fault: (operands) => ({ op: 'fault', kind: operands.oneOf('a fault', FAULT_KINDS) }),
  stack: (operands) => ({ op: 'stack', change: operands.oneOf('a word', STACK_CHANGES) }),
  critical: (operands) => ({ op: 'critical', action: operands.oneOf('a word', ['enter', 'leave']) }),
  count: (operands) => ({ op: 'count', guarded: operands.remain && !!operands.oneOf('a word', ['guarded']) }),
  svc: (operands) => withImmediateZero('svc', operands),
  bkpt: (operands) => withImmediateZero('bkpt', operands),
  uncatch: () => ({ op: 'uncatch' }),
  unprivileged: () => ({ op: 'unprivileged' }),
  privileged: () => ({ op: 'privileged' }),
  fp: () => ({ op: 'fp' }),
  dsp: () => ({ op: 'dsp' }),
  exclusive: () => ({ op: 'exclusive' }),
  switch: () => ({ op: 'switch' }),
  wake: () => ({ op: 'wake' }),
  post: onSemaphore('post'),
  wait: onSemaphore('wait'),
  trywait: onSemaphore('trywait'),
  timedwait: onSemaphore('timedwait'),
  latewait: onSemaphore('latewait'),
  watchdog: onSemaphore('watchdog'),
  lock: onMutex('lock'),
  trylock: onMutex('trylock'),
  timedlock: onMutex('timedlock'),
  unlock: onMutex('unlock'),
  sched_lock: () => ({ op: 'sched_lock' }),
  sched_unlock: () => ({ op: 'sched_unlock' }),
  yield: () => ({ op: 'yield' }),
  sleep: () => ({ op: 'sleep' }),
  tick: () => ({ op: 'tick' }),
  spin: () => ({ op: 'spin' }),
  send: () => ({ op: 'send' }),
  receive: () => ({ op: 'receive' }),
  block: onSignal('block'),
  unblock: onSignal('unblock'),
  suspend: onSignal('suspend'),
  sigwait: onSignal('sigwait'),
  signal: toThread('signal'),
  tkill: toThread('tkill'),
  start: (operands) => ({
    op: 'start',
    thread: operands.oneOf('a thread', OTHER_THREADS),
    ...(operands.remain ? { kind: operands.oneOf('a kind of thread', THREAD_KINDS) } : {}),
  }),
  restart: (operands) => ({ op: 'restart', thread: operands.oneOf('a thread', OTHER_THREADS) }),
  delete: (operands) => ({ op: 'delete', thread: operands.oneOf('a thread', OTHER_THREADS) }),
  setpriority: (operands) => ({
    op: 'setpriority',
    thread: operands.oneOf('a thread', THREADS),
    value: operands.number(THREAD_PRIORITY.highest, THREAD_PRIORITY.lowest),
  }),
};

export const OPS = Object.keys(SYNTAX) as Op[];

/** Other ways in which people write a step, tried in order on its lower-case words. */
const SPELLINGS: readonly [RegExp, string][] = [
  [/^msr primask #?1$/, 'cpsid i'],
  [/^msr primask #?0$/, 'cpsie i'],
  [/^msr faultmask #?1$/, 'cpsid f'],
  [/^msr faultmask #?0$/, 'cpsie f'],
  [/^msr (?=basepri)/, ''],
  [/^basepri[ -]?max/, 'basepri_max'],
  [/^udf( #?0)?$/, 'fault undefined'],
  [/^svcall$/, 'svc'],
  [/^(enter|leave)[ _]critical([ _]section)?$/, 'critical $1'],
  [/^sched[ -](?=(un)?lock$)/, 'sched_'],
  [/^(sem|sched)_(?=post|wait|trywait|timedwait|yield)/, ''],
  [/^kill /, 'signal '],
  [/^pthread_kill /, 'tkill '],
  [/^sigsuspend /, 'suspend '],
  [/^(mq|task)_(?=send|receive|restart|delete)/, ''],
  [/ (irq|sem|mutex|thread|signal) (?=\d)/g, ' $1'],
];

export function parseStep(text: string): Step {
  const typed = text
    .toLowerCase()
    .replace(/[\s,=]+/g, ' ')
    .trim();
  const [first, ...rest] = SPELLINGS.reduce((step, [from, to]) => step.replace(from, to), typed).split(' ');
  const op = OPS.find((candidate) => candidate === first);
  if (!op) throw new StepSyntaxError(`unknown step ${describeValue(text)}. ${suggest(first, OPS)}`);
  try {
    const operands = new Operands(rest);
    const step = SYNTAX[op](operands);
    operands.finish();
    return step;
  } catch (error) {
    if (!(error instanceof StepSyntaxError)) throw error;
    throw new StepSyntaxError(`bad step ${describeValue(text)}: ${error.message}`);
  }
}

export function formatStep(step: Step): string {
  if (step.op === 'priority') return `priority ${step.exception} ${hex(step.value, 2)}`;
  if (step.op === 'basepri' || step.op === 'basepri_max') return `${step.op} ${hex(step.value, 2)}`;
  if (step.op === 'count') return step.guarded ? 'count guarded' : 'count';
  const { op, ...operands } = step;
  return [op, ...Object.values<string | number>(operands)].join(' ');
}
