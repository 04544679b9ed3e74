// The agent's side of this file is `struct vc_trace` in firmware/agent/core/trace.h.
import type { Trace } from '../sequence/trace.js';
import { decodeEvents } from './trace-events.js';

const MAGIC = 0x52544356;
export const TRACE_HEADER_BYTES = 16;
export const TRACE_CAPACITY = 1520;
export const TRACE_BLOCK_SIZE = TRACE_HEADER_BYTES + TRACE_CAPACITY;

/**
 * Only a halt in the state `running` is part of the case. In `ending` the steps are done, and the agent may raise an
 * exception of its own to take an unprivileged thread back.
 */
const STATES = ['idle', 'running', 'ending', 'finished'] as const;

export interface TraceBlock {
  /** With `sequence`, names the submission: see `AgentClient.submissionIn`. */
  nonce: number;
  sequence: number;
  state: (typeof STATES)[number];
  /** The events so far. */
  events: Trace;
}

/** How much of the block its header says is in use, the header included. */
export function usedBytesOf(header: Buffer): number {
  return TRACE_HEADER_BYTES + Math.min(header.readUInt32LE(12), TRACE_CAPACITY);
}

/** Changes while a case gets on. A trace that has outgrown the block comes from a case that is going round in circles. */
export function progressIn(header: Buffer): string {
  return `${header.toString('hex', 0, 12)} ${usedBytesOf(header)}`;
}

/** Decodes the block in RAM, read while the core is halted. Undefined if no agent wrote them. */
export function decodeTraceBlock(memory: Uint8Array): TraceBlock | undefined {
  const block = Buffer.from(memory.buffer, memory.byteOffset, memory.length);
  if (block.length < TRACE_HEADER_BYTES || block.readUInt32LE(0) !== MAGIC) return undefined;
  const state = STATES.at(block.readUInt16LE(10));
  if (!state) return undefined;
  return {
    nonce: block.readUInt32LE(4),
    sequence: block.readUInt16LE(8),
    state,
    events: decodeEvents(block.subarray(TRACE_HEADER_BYTES, usedBytesOf(block))),
  };
}

/** Where in the block the agent stores the last byte of an event's first record. */
export function offsetOfEvent(block: Buffer, index: number): number | undefined {
  const records = block.subarray(TRACE_HEADER_BYTES);
  const last = records.findIndex((_, at) => decodeEvents(records.subarray(0, at + 1)).length > index);
  return last < 0 ? undefined : TRACE_HEADER_BYTES + last;
}
