// The agent's side of this file is firmware/agent/core/trace.h.
import { CONFIGURABLE_FAULTS, type Exception, EXCEPTIONS } from '../sequence/exceptions.js';
import type { EnterEvent, Trace } from '../sequence/trace.js';

const FAULTS: readonly Exception[] = ['hardfault', ...CONFIGURABLE_FAULTS];
const DAMAGE = ['registers', 'flags', 'fp', 'stack'] as const;
const THREADS = ['main', 'worker'] as const;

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
  { first: 0x24, tags: 2, apply: (trace, index) => trace.push({ event: 'thread', name: THREADS[index] }) },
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
  // A fault status register is sent as the numbers of its set bits, which are few.
  { first: 0x40, tags: 32, apply: amendEnter((enter, bit) => (enter.cfsr = (enter.cfsr ?? 0) + 2 ** bit)) },
  { first: 0x60, tags: 32, apply: amendEnter((enter, bit) => (enter.hfsr = (enter.hfsr ?? 0) + 2 ** bit)) },
  { first: 0x80, tags: 128, apply: (trace, value) => trace.push({ event: 'mark', value }) },
];

const KIND_OF_TAG = Array.from({ length: 256 }, (_, tag) =>
  RECORD_KINDS.find(({ first, tags }) => tag >= first && tag < first + tags),
);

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
