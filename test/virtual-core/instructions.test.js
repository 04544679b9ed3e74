import assert from 'node:assert/strict';
import { generator } from './instruction-generator.js';
import { M7, RAM, boot } from './machine.js';
import { FOR_M7, assemble, reportBySemihosting, runOnQemu } from './toolchain.js';

const SEED = Number(process.env.VECTORCATCH_CORE_SEED ?? 1);
const CASES = Number(process.env.VECTORCATCH_CORE_CASES ?? 300);

// The scratch area straddles a boundary between the core's pages.
const SCRATCH = RAM + 0x1000;
const SCRATCH_WORDS = 64;
const CURSOR = RAM;
const STACK = RAM + 0x800;
const RESULTS = RAM + 0x2000;
const sequence = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);
const FIELDS = [
  ...sequence('r', 13),
  'lr',
  'sp',
  'apsr',
  'fpscr',
  ...sequence('s', 32),
  ...sequence('scratch', SCRATCH_WORDS),
];

function randomCase(random, group) {
  const fpscr = random.word() & random.word() & 0xf7c00000;
  const state = [
    ...(group === 'FPv5'
      ? Array.from({ length: 16 }, random.double).flat()
      : Array.from({ length: 32 }, random.float)),
    random.word() & 0xf00f0000,
    fpscr,
    ...Array.from({ length: 12 }, random.integer),
    SCRATCH + 4 * random.range(-4, 4),
    random.integer(),
  ];
  const code = Array.from({ length: random.range(1, 3) }, random.groups[group]).join('\n ');
  return { code, state: state.map((value) => `0x${(value >>> 0).toString(16)}`) };
}

function program(cases) {
  const body = cases.map(
    ({ code, state }) => `
      b 8f
      .ltorg
      .align 2
      9: .word ${state}
      8: adr.w r0, 9b
      vldm r0!, {s0-s31}
      ldm r0!, {r1, r2}
      msr apsr_nzcvqg, r1
      vmsr fpscr, r2
      ldr sp, =${SCRATCH}
      ldm r0, {r0-r12, lr}
      ${code}
      vmov s31, s31 @ so that a label at the end has an instruction
      str lr, [sp, #-248]
      bl record`,
  );
  return `
    .word ${STACK}, start + 1
    record:
      str r12, [sp, #-252]
      mov r12, #${CURSOR}
      ldr r12, [r12]
      stm r12!, {r0-r11}
      ldrd r0, r1, [sp, #-252]
      mov r2, sp
      mrs r3, apsr
      vmrs r4, fpscr
      stm r12!, {r0-r4}
      vstm r12!, {s0-s31}
      ldr r0, =${SCRATCH - 2 * SCRATCH_WORDS}
      .rept ${SCRATCH_WORDS / 8}
      ldm r0!, {r1-r8}
      stm r12!, {r1-r8}
      .endr
      mov r0, #${CURSOR}
      str r12, [r0]
      bx lr
    start:
      ldr r0, =0xe000ed88
      mov r1, #0xf00000
      str r1, [r0]
      isb
      mov r0, #${CURSOR}
      ldr r1, =${RESULTS}
      str r1, [r0]
      ${body.join('')}
      ${reportBySemihosting(RESULTS, 'r12')}`;
}

function assertSame(results, expected, cases) {
  const index = expected.findIndex((byte, at) => byte !== results[at]) >> 2;
  if (index < 0) return;
  const { code, state } = cases[Math.floor(index / FIELDS.length)];
  const [ours, theirs] = [results, expected].map((bytes) => bytes.readUInt32LE(4 * index).toString(16));
  assert.fail(
    `${FIELDS[index % FIELDS.length]} is ${ours}, and ${theirs} on QEMU, after\n ${code}\nfrom ${state}`,
  );
}

describe('virtual core: instructions against QEMU', () => {
  for (const group of Object.keys(generator(SEED).groups)) {
    it(`agrees on ${group} programs, both cold and compiled`, () => {
      const isM7 = group === 'FPv5';
      const random = generator(SEED);
      const cases = Array.from({ length: CASES }, () => randomCase(random, group));
      const { image } = assemble((isM7 ? FOR_M7 : '') + program(cases));
      const expected = runOnQemu(image, isM7 ? 'mps2-an500' : undefined);
      assert.equal(expected.length, 4 * FIELDS.length * CASES);

      // Each case runs once a pass, so the first pass is cold and the second compiles.
      const { core, ram, attach } = boot(image, { ...(isM7 && M7), hotThreshold: 2 });
      for (let pass = 0; pass < 2; pass++) {
        ram.bytes.fill(0);
        attach();
        core.reset('system');
        assert.equal(core.run(100_000_000), 'halted');
        assertSame(Buffer.from(ram.bytes.subarray(RESULTS - RAM)), expected, cases);
      }
    });
  }
});
