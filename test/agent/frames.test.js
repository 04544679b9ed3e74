import assert from 'node:assert/strict';
import fc from 'fast-check';
import { encodeFrame, FLAG, FrameDecoder, KIND, REPLY, SEQUENCE_LIMIT } from '../../dist/agent/frames.js';
import { decodeTraceBlock, TRACE_BLOCK_SIZE } from '../../dist/agent/trace-block.js';
import { decodeEvents } from '../../dist/agent/trace-events.js';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 150 });
const bytes = (maxLength) => fc.uint8Array({ maxLength }).map((array) => Buffer.from(array));
const nonces = fc.integer({ min: 1, max: 0xfffffffe });
const frames = fc
  .tuple(
    fc.integer({ min: KIND.ping, max: KIND.refused }),
    fc.nat(SEQUENCE_LIMIT - 1),
    fc.oneof(bytes(40), fc.constant(Buffer.from('|}~}~|'))),
  )
  .map(([kind, sequence, payload]) => ({ kind: REPLY + kind, sequence, payload }));

describe('frames', () => {
  it('survive noise before them and a cut at any byte', () => {
    check(fc.array(frames, { maxLength: 3 }), nonces, bytes(20), (sent, nonce, noise) => {
      const stream = Buffer.concat([
        noise,
        Buffer.of(FLAG),
        ...sent.map((frame) => encodeFrame(frame, nonce)),
      ]);
      for (let cut = 0; cut <= stream.length; cut++) {
        const decoder = new FrameDecoder(nonce);
        assert.deepEqual(
          [...decoder.push(stream.subarray(0, cut)), ...decoder.push(stream.subarray(cut))],
          sent,
        );
      }
    });
  });

  it('are dropped when any one byte is lost or changed, and the next one is found', () => {
    check(frames, nonces, fc.integer({ min: 1, max: 255 }), (frame, nonce, flip) => {
      const sound = encodeFrame(frame, nonce);
      for (let at = 0; at < sound.length - 1; at++) {
        for (const instead of [[], [sound[at] ^ flip]]) {
          const damaged = Buffer.from([...sound.subarray(0, at), ...instead, ...sound.subarray(at + 1)]);
          assert.deepEqual(new FrameDecoder(nonce).push(Buffer.concat([damaged, sound])), [frame]);
        }
      }
    });
  });

  it('of another run are dropped', () => {
    check(frames, nonces, nonces, (frame, theirs, ours) => {
      fc.pre(theirs !== ours);
      assert.deepEqual(new FrameDecoder(ours).push(encodeFrame(frame, theirs)), []);
    });
  });

  it('are found after a flood with no flag in it', () => {
    const frame = { kind: REPLY + KIND.ping, sequence: 1, payload: Buffer.alloc(0) };
    const stream = Buffer.concat([Buffer.alloc(1_000_000, 'A'), Buffer.of(FLAG), encodeFrame(frame, 5)]);
    assert.deepEqual(new FrameDecoder(5).push(stream), [frame]);
  });
});

describe('a recorded trace', () => {
  it('has no end when it is cut at any byte', () => {
    const whole = Buffer.from('017e494f29000000f01181' + '2d800004', 'hex');
    assert.deepEqual(decodeEvents(whole), [
      { event: 'enter', exception: 'hardfault', hfsr: 0x40000000, cfsr: 0x8200, bfar: 0xf0000000 },
      { event: 'exit', exception: 'hardfault' },
      { event: 'mark', value: 1 },
      { event: 'end', primask: 1, faultmask: 0, basepri: 0x80, pending: ['irq1'] },
    ]);
    for (let cut = 0; cut < whole.length; cut++)
      assert.notEqual(decodeEvents(whole.subarray(0, cut)).at(-1)?.event, 'end');
  });

  it('is decoded from any bytes at all, with no more events than bytes', () => {
    check(bytes(60), (records) => assert.ok(decodeEvents(records).length <= records.length));
  });

  it('is not found in RAM that no agent wrote', () => {
    for (const fill of [0, 0xff, 0xa5])
      assert.equal(decodeTraceBlock(Buffer.alloc(TRACE_BLOCK_SIZE, fill)), undefined);
  });
});
