// The texts are made up, after the formats that each program's source prints. The answers are model-labelled.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { decodeFault } from '../../dist/diagnose/decode.js';
import { decodeInput } from '../../dist/diagnose/decode-input.js';
import { readCrashes } from '../../dist/diagnose/pasted/read-crashes.js';
import { cli, projectFile, scratchFile } from '../support/cli.js';

const FOLDER = projectFile('test/diagnose/pasted');
const decode = (name, options) => decodeInput({ values: {}, dump: `${FOLDER}/${name}.txt`, ...options });

/** By file: the format, the verdict, the faulting PC and address, values of registers, and what must be said. */
const ANSWERS = {
  'custom-handler-a': ['registers', 'fault', { pc: 0x08004a1c }, /of unknown kind[^]*x\/5wx 0xe000ed28/],
  'custom-handler-b': ['registers', 'fault', { pc: 0x08030ba0, CFSR: 0x400 }, /IMPRECISERR[^]*read as hex/],
  'custom-handler-c': [
    'registers',
    'fault',
    { pc: 0x08001234, address: 0x60000010, crashes: 2 },
    /2\. Line 10: .*DIVBYZERO/,
  ],
  'custom-handler-d': ['registers', 'fault', { pc: 0, CFSR: 0x20000 }, /INVSTATE/],
  'custom-handler-e': ['registers', 'fault', { pc: 0x08000400 }, /could not be read.*CFSR \("0x0000\?200"\)/],
  'gdb-a': ['gdb', 'fault', { pc: 0x08000088, CFSR: 0x01000000, HFSR: 0x40000000 }, /lr +0x0800009b/],
  'gdb-b': ['gdb', 'fault', { pc: 0x08000c12, address: 0x30000000 }, /interrupted parse at parser.c:40/],
  'gdb-c': ['gdb', 'hang', {}, /IRQ 37 .* spins in Default_Handler/],
  'gdb-d': ['gdb', 'unknown', {}, /in Thread mode[^]*x\/5wx 0xe000ed28/],
  'handler-pc-a': ['registers', 'fault', { CFSR: 0x10000 }, /PC 0x08000410 is in the handler/],
  'jlink-a': [
    'jlink',
    'fault',
    { CFSR: 0x80000, HFSR: 0x40000000, xPSR: 0x01000003 },
    /NOCP[^]*0x080004d2 is in the handler[^]*0x20004fc8/,
  ],
  'jlink-b': ['jlink', 'fault', { pc: 0x00001a2c, CFSR: 0x02000000 }, /on PSP/],
  'keil-a': ['keil', 'fault', { address: 0x20020004, CFSR: 0x8200 }, /0x080001b6 is in the handler/],
  'mbed-a': ['mbed', 'fault', { pc: 0x08001a58, CFSR: 0x01000000, HFSR: 0x40000000 }, /UNALIGNED/],
  'mbed-b': ['mbed', 'assertion', {}, /at queue.cpp:110 in task main: count < 8/],
  'nuttx-cfaults-a': [
    'nuttx',
    'fault',
    { pc: 0x08003b46, address: 0x30001004, HFSR: 0x40000000 },
    /in task sampler/,
  ],
  'nuttx-nmi-a': ['nuttx', 'assertion', {}, /^No fault: exception 2 \(NMI\)/],
  'nuttx-not-a-fault-a': [
    'nuttx',
    'assertion',
    {},
    /^No fault: exception 54 \(IRQ 38\).*irq_unexpectedisr.c:56/,
  ],
  'nuttx-stack-overflow-a': [
    'nuttx',
    'fault',
    { pc: 0x08006b36 },
    /^Stack overflow in task parser.* 176 bytes below .*0x20004010.* 2008 bytes/,
  ],
  'nuttx10-all-tasks-a': ['nuttx', 'fault', { pc: 0x08003b46 }, /LR 0x08003a2d and SP 0x20004c10/],
  'nuttx10-assert-a': ['nuttx', 'assertion', {}, /at mm_heap\/mm_free.c:131 in task shell/],
  'nuttx10-fault-in-handler-a': [
    'nuttx',
    'fault',
    { pc: 0x08005a12 },
    /in the handler of IRQ 37, .*PC 0x080040e6, belong to the thread/,
  ],
  'nuttx10-irq-stack-a': ['nuttx', 'assertion', {}, /^A NuttX assertion failed at pump.c:7/],
  'nuttx7-hardfault-cut-a': ['nuttx', 'fault', {}, /^HardFault in task blinker, of unknown kind/],
  'nuttx7-overflow-a': [
    'nuttx',
    'fault',
    { pc: 0x08002000, CFSR: 0x400 },
    /^Stack overflow.* 64 bytes below the stack's base 0x20003800/,
  ],
  'openocd-a': [
    'openocd',
    'fault',
    { address: 0x30000020, CFSR: 0x8200 },
    /0x08000c5e is in the handler[^]*MSP\+24/,
  ],
  'openocd-b': ['openocd', 'lockup', {}, /two faults[^]*does not tell which is which/],
  'px4-assert-a': ['px4', 'assertion', {}, /at semaphore\/sem_wait.c:98 in task Idle Task/],
  'px4-log-a': [
    'px4',
    'fault',
    { pc: 0x08021900, address: 0x30000208, EXC_RETURN: 0xffffffe9 },
    /in task wq:bus1/,
  ],
  'px4-two-crashes-a': [
    'px4',
    'fault',
    { pc: 0, crashes: 2 },
    /selftest: the Thumb bit is clear[^]*LR 0x08031ce5[^]*0x0800add6 in task init/,
  ],
  'pyocd-a': ['pyocd', 'fault', { address: 0x30000044, CFSR: 0x8200 }, /PRECISERR/],
  'zephyr-a': [
    'zephyr',
    'fault',
    { pc: 0x08003020, address: 0x20001a38, CFSR: 0x92 },
    /^Stack overflow.*MemManage/,
  ],
  'zephyr-c': ['zephyr', 'fault', { pc: 0x1a2c, address: 0x50000004 }, /^HardFault .*PRECISERR/],
  'zephyr-b': [
    'zephyr',
    'assertion',
    { crashes: 2 },
    /sem.c:136 in task worker[^]*2\. .*HardFault at 0x00001234.*at address 0x50000000/,
  ],
};

describe('decode, on what people paste', () => {
  it('has an answer for every text', () => {
    assert.deepEqual(
      readdirSync(FOLDER).sort(),
      Object.keys(ANSWERS)
        .map((name) => `${name}.txt`)
        .sort(),
    );
  });

  for (const [name, [format, verdict, { pc, address, crashes = 1, ...registers }, words]] of Object.entries(
    ANSWERS,
  )) {
    it(`reads ${name}`, async () => {
      const decoded = await decode(name);
      const text = decoded.lines.join('\n');
      assert.deepEqual(
        [decoded.format, decoded.verdict, decoded.pc, decoded.address, decoded.crashes.length],
        [format, verdict, pc, address, crashes],
        text,
      );
      for (const [register, value] of Object.entries(registers))
        assert.equal(decoded.registers.find((shown) => shown.name === register)?.value, value, register);
      assert.match(text, words);
      if (!/nuttx|px4/.test(format)) assert.doesNotMatch(text, /NuttX/);
      assert.equal(decoded.unreadable.length, name === 'custom-handler-e' ? 1 : 0, text);
    });
  }

  it("does not blame a handler whose old registers lie below the dump's own SP", async () => {
    const text = readFileSync(`${FOLDER}/nuttx10-fault-in-handler-a.txt`, 'utf8');
    const [report] = readCrashes(text.replace('sp:     20003608', 'sp:     20003660'));
    assert.equal((await decodeFault({}, report)).pc, 0x080040e6);
  });

  it('gives the same answers behind timestamps and in the middle of a log', async () => {
    const log = 'eth0: IP: 10.0.0.7 control: on\nhardfault_log: Fault Log is Armed\nsp: 5\n';
    for (const name of Object.keys(ANSWERS).filter((each) => /nuttx|px4|zephyr|mbed|custom/.test(each))) {
      const stamped = readFileSync(`${FOLDER}/${name}.txt`, 'utf8').replace(/^(?=.)/gm, '[12:00:01.250] ');
      const { summary } = await decodeFault({}, readCrashes(log + stamped + log)[0]);
      assert.equal(summary, (await decode(name)).summary, name);
    }
  });

  it('never calls a crash healthy, wherever its text is cut', async () => {
    for (const name of Object.keys(ANSWERS)) {
      const lines = readFileSync(`${FOLDER}/${name}.txt`, 'utf8').split(/(?<=\n)/);
      for (let cut = 1; cut < lines.length; cut++) {
        for (const report of [lines.slice(0, cut), lines.slice(cut)].flatMap((part) =>
          readCrashes(part.join('')),
        )) {
          const { verdict } = await decodeFault({}, report);
          assert.ok(verdict !== 'healthy' && verdict !== 'escalated-svc', `${name}, cut at line ${cut}`);
        }
      }
    }
  });

  it('explains any mixture of their lines without throwing', async () => {
    const lines = readdirSync(FOLDER).flatMap((file) =>
      readFileSync(`${FOLDER}/${file}`, 'utf8').split('\n'),
    );
    const property = fc.asyncProperty(
      fc.array(fc.constantFrom(...lines), { maxLength: 25 }),
      async (mixture) => {
        for (const report of readCrashes(mixture.join('\n')))
          assert.doesNotMatch((await decodeFault({}, report)).lines.join(), /undefined(?! instr)|NaN/);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 400 });
  });

  it("adds a debugger's answer to the dump before it", async () => {
    const dump = readFileSync(`${FOLDER}/nuttx10-all-tasks-a.txt`, 'utf8');
    const file = scratchFile(
      'both.txt',
      `${dump}(gdb) x/5wx 0xe000ed28\n0xe000ed28:\t0x00010000\t0x40000000\n`,
    );
    const { summary } = await decodeInput({ values: {}, dump: file });
    assert.match(summary, /^HardFault at 0x08003b46 in task sampler: an undefined instruction/);
  });

  it('explains the crash that --crash names', async () => {
    const file = `${FOLDER}/px4-two-crashes-a.txt`;
    const [second, third] = await Promise.all(
      [2, 3].map((number) => cli(['decode', file, '--crash', `${number}`])),
    );
    assert.match(second.stdout, /^HardFault at 0x0800add6 in task init[^]*read as a NuttX crash dump/);
    assert.deepEqual([third.status, /holds only 2/.test(third.stderr)], [2, true]);
  });

  it('does not guess from HFSR.FORCED alone', async () => {
    const { verdict, commands } = await decodeFault({ hfsr: 0x40000000 });
    assert.deepEqual([verdict, commands], ['unknown', ['x/5wx 0xe000ed28']]);
  });
});
