import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { parseRegisterFlags } from '../../dist/cli/register-flags.js';
import { decodeFault } from '../../dist/diagnose/decode.js';
import { decodeInput } from '../../dist/diagnose/decode-input.js';
import { searchForFrame } from '../../dist/diagnose/exception-frame.js';
import { Memory } from '../../dist/diagnose/memory.js';
import { describeInstruction } from '../../dist/diagnose/faulting-instruction.js';
import { LineTable } from '../../dist/diagnose/line-table.js';
import { placeOf } from '../../dist/diagnose/names.js';
import { readCrashes } from '../../dist/diagnose/pasted/read-crashes.js';
import { loadImage } from '../../dist/image/index.js';
import { toyKernel } from '../nuttx/toy-kernel.js';
import { cli, cliJson, projectFile, scratchFile } from '../support/cli.js';

const DUMP = `nsh> \x1b[Kpoke 3dump: Current Version: NuttX  12.5.1 abcdef Jan  1 2025 arm
[   2.130000] dump: Assertion failed panic: at file: :0 task: Kühler pump process: init 0x8000301
dump: R0: 00000003 R1: 11111111 R2: 22222222  R3: 33333333
dump: R4: 44444444 R5: 55555555 R6: 66666666  FP: 77777777
dump: R8: 88888888 SB: 99999999 SL: aaaaaaaa R11: bbbbbbbb
dump: IP: cccccccc SP: 20001000 LR: 08000455  PC: 08000abc
dump: xPSR: 01000000 PRIMASK: 00000001 CONTROL: 00000000
dump: EXC_RETURN: fffffff9
dump:     sp: 0x20000200
stack_dump: 0x20001000: 00000001 00000002 00000003 00000004 00000005 00000006 00000007 00000008
dump_task:       0     0   0 FIFO     Kthread -   Ready              0000000000000000 0x20000400      1008   Idle
dump_task:       5     3  90 RR       Task    -   Running            0000000000000000 0x20000c00      2008   pump
`;

const parseCrashDump = (text) => readCrashes(text).at(0);

describe('reading a NuttX dump', () => {
  it('reads registers, stack, release and task', () => {
    const { registers, memory: stack, version, assertion, task, running } = parseCrashDump(DUMP);
    assert.deepEqual(
      [registers.r7, registers.r9, registers.r11, registers.r12],
      [0x77777777, 0x99999999, 0xbbbbbbbb, 0xcccccccc],
    );
    assert.deepEqual(
      [registers.sp, registers.pc, registers.exc_return],
      [0x20001000, 0x08000abc, 0xfffffff9],
    );
    assert.deepEqual([stack.size, stack.get(0x2000101c), version], [8, 8, '12.5.1']);
    assert.deepEqual(
      [assertion, task, running],
      [{ message: 'panic' }, 'Kühler pump', { pid: 5, priority: 90 }],
    );
  });

  it('reads the older layout, with eight registers on a line', () => {
    const { assertion, registers } = parseCrashDump(
      'up_assert: Assertion failed at file:chip/adc.c line: 88 task: init\n' +
        `up_registerdump: R8: ${'00000000 '.repeat(5)}20000400 08000111 08000222\n`,
    );
    assert.deepEqual(assertion, { message: '', file: 'chip/adc.c', line: 88 });
    assert.deepEqual([registers.sp, registers.lr, registers.pc], [0x20000400, 0x08000111, 0x08000222]);
  });

  it('keeps to the first of two dumps', () => {
    assert.equal(parseCrashDump(DUMP + DUMP.replace('08000abc', '08000002')).registers.pc, 0x08000abc);
  });

  it('reads no wrong value from a dump cut at any character', async () => {
    const whole = parseCrashDump(DUMP).registers;
    for (let cut = 0; cut < DUMP.length; cut++) {
      const dump = parseCrashDump(DUMP.slice(0, cut));
      for (const [name, value] of Object.entries(dump?.registers ?? {})) assert.equal(value, whole[name]);
      assert.match((await decodeFault({}, dump)).summary, /\.$/);
    }
  });
});

describe('decodeFault', () => {
  it('gives a fault address only where it is valid', async () => {
    const addresses = { bfar: 0xb0, mmfar: 0xa0 };
    const found = await Promise.all([0x8200, 0x82, 0x400].map((cfsr) => decodeFault({ cfsr, ...addresses })));
    assert.deepEqual(
      found.map(({ address }) => address),
      [0xb0, 0xa0, undefined],
    );
    assert.deepEqual(
      found.map(({ summary }) => summary.split(':')[0]),
      ['BusFault', 'MemManage', 'BusFault'],
    );
  });

  it('knows that FORCED alone is no fault', async () => {
    const { verdict, lines } = await decodeFault({ hfsr: 0x40000000, cfsr: 0 });
    assert.equal(verdict, 'escalated-svc');
    assert.match(lines.join(' '), /normal on a healthy kernel that masks with PRIMASK/);
  });

  it('tells an assertion from a fault by its odd PC', async () => {
    const text = DUMP.replace('08000abc', '08000455').replace(
      'panic: at file: :0',
      'n > 0: at file: pump.c:12',
    );
    const { verdict, summary } = await decodeFault({}, parseCrashDump(text));
    assert.deepEqual(
      [verdict, summary],
      ['assertion', 'A NuttX assertion failed at pump.c:12 in task Kühler pump: n > 0.'],
    );
  });

  it('works out what the instruction did', async () => {
    const registers = { pc: 0, r1: 0x1000, r2: 0x10, r3: 0, r9: 0x9000 };
    for (const [halfwords, text] of [
      [[0x6848], /loads from 0x00001004/], // ldr r0, [r1, #4]
      [[0x80c8], /stores to 0x00001006/], // strh r0, [r1, #6]
      [[0x5c88], /loads from 0x00001010/], // ldrb r0, [r1, r2]
      [[0xf8c9, 0x0123], /stores to 0x00009123/], // str.w r0, [r9, #0x123]
      [[0xf859, 0x0c08], /loads from 0x00008ff8/], // ldr r0, [r9, #-8]
      [[0xf859, 0x0b08], /loads from 0x00009000/], // ldr r0, [r9], #8
      [[0xf859, 0x0022], /loads from 0x00009040/], // ldr r0, [r9, r2, lsl #2]
      [[0xfbb1, 0xf0f3], /divides by zero/], // udiv r0, r1, r3
      [[0xdeff], /undefined/],
    ]) {
      const memory = { halfword: async (address) => halfwords[address / 2] };
      assert.match((await describeInstruction(memory, registers)).text, text);
    }
  });
});

describe('searchForFrame', () => {
  it("passes over the context of an earlier switch that lies just below the fault's", async () => {
    const context = (start, pc) => [
      start + 80,
      ...Array(10).fill(0),
      0xfffffff9,
      0,
      0,
      0,
      0,
      0,
      0x08000101,
      pc,
      0x01000000,
    ];
    const stack = new Map();
    for (const [start, pc] of [
      [0x20000fb8, 0x08000200],
      [0x20001000, 0x08000400],
    ])
      context(start, pc).forEach((word, index) => stack.set(start + 4 * index, word));
    assert.equal((await searchForFrame(Memory.ofDump(stack), 0x20000fb8, 0)).pc, 0x08000400);
  });
});

describe('source lines', () => {
  for (const version of [3, 4, 5]) {
    it(`agree with addr2line for DWARF ${version}`, () => {
      const file = toyKernel({}, [`-gdwarf-${version}`]);
      const image = loadImage(file);
      const functions = image.symbols.all.filter(({ kind }) => kind === 'function');
      const addresses = functions.flatMap(({ address, size }) =>
        Array.from({ length: size / 2 }, (_, index) => address + 2 * index),
      );
      const output = execFileSync('arm-none-eabi-addr2line', [
        '-e',
        file,
        ...addresses.map((address) => address.toString(16)),
      ]);
      const expected = output.toString().match(/kernel\.c:\d+/g);
      const places = addresses.map((address) => placeOf(image, address));
      assert.deepEqual(
        places.map(({ file, line }) => `${file.split('/').pop()}:${line}`),
        expected,
      );
    });
  }

  it('survive a section that is damaged or cut anywhere', () => {
    const { sections } = loadImage(toyKernel()).elf;
    const { data } = sections.get('.debug_line');
    const position = fc.nat(data.length);
    const property = fc.property(position, fc.nat(120), fc.nat(255), (cut, at, byte) => {
      const damaged = Buffer.from(data.subarray(0, cut));
      damaged[at] = byte;
      const table = new LineTable((name) => (name === '.debug_line' ? damaged : sections.get(name)?.data));
      assert.ok((table.at(0x08000100)?.line ?? 1) > 0);
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });
});

describe('decode', () => {
  it('names the bits that are set, and no others', async () => {
    const { status, json } = await cliJson(['decode', '--demcr', '01000400', '--cfsr', '33554432']);
    assert.equal(status, 0);
    assert.deepEqual(
      json.registers.map(({ fields }) => fields.map(({ name }) => name)),
      [['TRCENA', 'VC_HARDERR'], ['DIVBYZERO']],
    );
    assert.match(json.summary, /division by zero/);
  });

  it('takes all values for hex if one plainly is, and none if that sets reserved bits', () => {
    assert.deepEqual(parseRegisterFlags({ hfsr: '40000000', cfsr: '00008200', bfar: '20030000' }), {
      hfsr: 0x40000000,
      cfsr: 0x8200,
      bfar: 0x20030000,
    });
    assert.deepEqual(parseRegisterFlags({ demcr: '16777216', bfar: '20030000' }), {
      demcr: 0x1000000,
      bfar: 20030000,
    });
    assert.deepEqual(parseRegisterFlags({ hfsr: '40000000', cfsr: '0x400' }), {
      hfsr: 0x40000000,
      cfsr: 0x400,
    });
  });

  it('gives one answer for a dump from a file or a pipe, in any encoding', async () => {
    const crlf = DUMP.replaceAll('\n', '\r\n');
    const results = await Promise.all([
      cli(['decode', scratchFile('crash dump.txt', iconv.encode(crlf, 'utf16le', { addBOM: true }))]),
      cli(['decode', '-'], { input: iconv.encode(crlf, 'windows1252') }),
      cli(['decode'], { input: DUMP }),
    ]);
    assert.match(
      results[0].stdout,
      /fault at 0x08000abc in task Kühler pump\.[^]*12\.5\.1, masking with PRIMASK/,
    );
    assert.deepEqual(results.slice(1), [results[0], results[0]]);
  });

  it('says in words which format it took the text for', async () => {
    for (const [name, title] of Object.entries({
      'nuttx-cfaults-a': 'NuttX',
      'px4-log-a': 'PX4',
      'zephyr-a': 'Zephyr',
      'mbed-a': 'Mbed',
      'gdb-a': 'gdb',
      'openocd-a': 'OpenOCD',
      'jlink-a': 'J-Link',
      'pyocd-a': 'pyOCD',
      'keil-a': 'Keil',
      'custom-handler-a': 'list of registers',
    })) {
      const dump = projectFile(`test/diagnose/pasted/${name}.txt`);
      const { lines } = await decodeInput({ values: {}, dump });
      assert.match(lines.join('\n'), new RegExp(`^The text was read as .*${title}`, 'm'));
    }
  });

  it('refuses text with no dump, and a value that is no number', async () => {
    const [empty, bad] = await Promise.all([
      cli(['decode'], { input: 'hello' }),
      cli(['decode', '--cfsr', 'zz']),
    ]);
    assert.deepEqual([empty.status, bad.status], [2, 2]);
    assert.match(empty.stderr, /standard input: there is no crash report/);
  });
});
