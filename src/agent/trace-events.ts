// The agent's side of this file is firmware/agent/core/trace.h.
import { CONFIGURABLE_FAULTS, type Exception, EXCEPTIONS } from '../sequence/exceptions.js';
import { CALL_ERRORS, SIGNALS, type Thread, THREADS } from '../sequence/scheduler-steps.js';
import { DAMAGE, type EnterEvent, type Trace, type TraceEvent } from '../sequence/trace.js';

const FAULTS: readonly Exception[] = ['hardfault', ...CONFIGURABLE_FAULTS];
const SWITCHING_THREADS = ['main', 'worker'] as const;

/** Each kind of record has `tags` tags from `first` on; `extra` more bytes follow as one number. */
interface RecordKind {
  first: number;
  tags: number;
  extra?: number;
  apply(trace: Trace, operand: number, extra: number): void;
}

const RECORD_KINDS: readonly RecordKind[] = [
  {
    first: 0x00,
    tags: EXCEPTIONS.length,
    apply: (trace, index) => {
      const exception = EXCEPTIONS[index];
      const isFault = FAULTS.includes(exception);
      trace.push(isFault ? { event: 'enter', exception, hfsr: 0, cfsr: 0 } : { event: 'enter', exception });
    },
  },
  { first: 0x0d, tags: 2, apply: (trace, status) => trace.push({ event: 'strex', stored: status === 0 }) },
  {
    first: 0x10,
    tags: EXCEPTIONS.length,
    apply: (trace, index) => trace.push({ event: 'exit', exception: EXCEPTIONS[index] }),
  },
  { first: 0x20, tags: 4, apply: (trace, index) => trace.push({ event: 'corrupt', what: DAMAGE[index] }) },
  {
    first: 0x24,
    tags: 2,
    apply: (trace, index) => trace.push({ event: 'thread', name: SWITCHING_THREADS[index] }),
  },
  {
    first: 0x26,
    tags: 2,
    extra: 1,
    apply: amendEnter((enter, padded, lowByte) => {
      enter.excReturn = 0xffffff00 + lowByte;
      enter.padded = padded === 1;
    }),
  },
  {
    first: 0x28,
    tags: 2,
    extra: 4,
    apply: amendEnter((enter, index, address) => (enter[index === 0 ? 'mmfar' : 'bfar'] = address)),
  },
  { first: 0x2a, tags: 1, extra: 1, apply: (trace, _, value) => trace.push({ event: 'mark', value }) },
  {
    first: 0x2b,
    tags: 1,
    extra: 2,
    apply: (trace, _, counter) => {
      const last = trace.at(-1);
      if (last?.event === 'end') last.counter = counter;
    },
  },
  {
    first: 0x2c,
    tags: 4,
    extra: 3,
    apply: (trace, masks, extra) =>
      trace.push({
        event: 'end',
        primask: masks & 1,
        faultmask: masks >> 1,
        basepri: extra & 0xff,
        pending: EXCEPTIONS.filter((_, index) => extra & (0x100 << index)),
      }),
  },
  {
    first: 0x30,
    tags: THREADS.length,
    extra: 1,
    apply: (trace, index, value) => trace.push({ event: 'mark', value, thread: THREADS[index] }),
  },
  // The last of these tags is a handler's, which has no thread.
  {
    first: 0x34,
    tags: THREADS.length + 1,
    extra: 2,
    apply: (trace, index, extra) => trace.push(toNote(THREADS.at(index), extra & 0xff, extra >> 8)),
  },
  { first: 0x39, tags: 1, apply: (trace) => trace.push({ event: 'corrupt', what: 'alignment' }) },
  {
    first: 0x3a,
    tags: 1,
    extra: 3,
    apply: (trace, _, extra) => {
      const last = trace.at(-1);
      if (last?.event !== 'end') return;
      last.waiting = THREADS.filter((_, index) => extra & (1 << index));
      last.semaphores = [(extra >> 8) & 0xff, extra >> 16];
      if (extra & 0xf0) last.messages = (extra >> 4) & 0xf;
    },
  },
  { first: 0x3b, tags: 1, apply: (trace) => trace.push({ event: 'corrupt', what: 'nesting' }) },
  { first: 0x3c, tags: 1, apply: (trace) => trace.push({ event: 'corrupt', what: 'errno' }) },
  // A fault status register is sent as the numbers of its set bits, which are few.
  { first: 0x40, tags: 32, apply: amendEnter((enter, bit) => (enter.cfsr = (enter.cfsr ?? 0) + 2 ** bit)) },
  { first: 0x60, tags: 32, apply: amendEnter((enter, bit) => (enter.hfsr = (enter.hfsr ?? 0) + 2 ** bit)) },
  { first: 0x80, tags: 128, apply: (trace, value) => trace.push({ event: 'mark', value }) },
];

const KIND_OF_TAG = Array.from({ length: 256 }, (_, tag) =>
  RECORD_KINDS.find(({ first, tags }) => tag >= first && tag < first + tags),
);

/** `what` is an `enum vc_note`. */
function toNote(thread: Thread | undefined, what: number, value: number): TraceEvent {
  const place = thread ? { thread } : {};
  if (what === 2 || what === 3) return { event: 'mask', primask: what - 2, basepri: value, ...place };
  if (what === 5) return { event: 'error', name: CALL_ERRORS.at(value) ?? 'other', ...place };
  if (thread && what === 4) return { event: 'priority', value: (value << 24) >> 24, thread };
  if (thread && what === 6) return { event: 'stuck', thread };
  const name = SIGNALS.at(value);
  if (thread && name && what <= 1) return { event: what === 0 ? 'signal' : 'sigreturn', name, thread };
  // Only a record that something has overwritten comes here.
  return { event: 'corrupt', what: 'stack' };
}

function amendEnter(amend: (enter: EnterEvent, operand: number, extra: number) => void): RecordKind['apply'] {
  return (trace, operand, extra) => {
    const last = trace.at(-1);
    if (last?.event === 'enter') amend(last, operand, extra);
  };
}

/** Stops at a record that is cut short or unknown: such a trace has no `end`, so it cannot pass. */
export function decodeEvents(bytes: Buffer): Trace {
  const trace: Trace = [];
  for (let offset = 0; offset < bytes.length;) {
    const tag = bytes[offset++];
    const kind = KIND_OF_TAG[tag];
    const extra = kind?.extra ?? 0;
    if (!kind || offset + extra > bytes.length) break;
    kind.apply(trace, tag - kind.first, extra > 0 ? bytes.readUIntLE(offset, extra) : 0);
    offset += extra;
  }
  return trace;
}
