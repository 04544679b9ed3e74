import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { catchBits, DEMCR, DFSR, DHCSR, HFSR } from '../../dist/demcr/index.js';
import { MemoryAccessFault } from '../../dist/probe/index.js';
import { eventually } from '../support/eventually.js';
import { call, faults, MAILBOX, program, startBench, withBench } from './bench.js';

const HARDERR = catchBits(['harderr']);
const DBGMCU_CR = 0xe0042004;
const WAIT_MS = 30_000;
const escalations = (probe, count) => eventually(async () => (await probe.readWord(MAILBOX + 4)) === count);

for (const kind of ['stlink', 'stlink-hla', 'cmsis-dap', 'jlink']) {
  describe(`a probe of the kind ${kind}`, () => {
    let bench, probe, image, wrote;
    const address = (name) => image.symbols.get(name).address;
    before(async () => {
      bench = await startBench('stm32f4discovery');
      image = program(bench.board);
      probe = await bench.open({ kind });
      wrote = await probe.flash(image);
    });
    after(() => bench.stop());

    it('tells what it is connected to', () => {
      const { openocd, voltage, chips, ...chip } = probe.identity;
      assert.deepEqual(
        chips.map(({ name }) => name),
        ['stm32f405', 'stm32f407', 'stm32f415', 'stm32f417'],
      );
      assert.deepEqual(chip, {
        idcode: 0x2ba01477,
        cpuid: 0x410fc241,
        deviceId: 0x413,
        flashKib: 1024,
        fpu: true,
        mpu: true,
        isVirtual: true,
      });
      assert.match(openocd, /^0\.\d+/);
      assert.ok(kind === 'cmsis-dap' ? voltage === undefined : voltage > 2.7 && voltage < 3.6);
    });

    it('flashes only what the chip does not hold', async () => {
      assert.equal(wrote, true);
      assert.deepEqual(
        await probe.readMemory(0x08000000, image.segments[0].data.length),
        image.segments[0].data,
      );
      assert.equal(await probe.flash(image), false);
    });

    it('starts halted at the reset vector, where its registers can be written', async () => {
      await probe.start(image, { halt: true, catch: HARDERR });
      const { pc, msp, demcr } = await probe.snapshot();
      assert.deepEqual({ pc, msp, demcr }, { pc: address('reset'), msp: 0x20002000, demcr: HARDERR });
      await probe.writeRegister('basepri', 0x40);
      const { basepri, primask } = await probe.readRegisters();
      assert.deepEqual({ basepri, primask }, { basepri: 0x40, primask: 0 });
    });

    it('halts at each escalated SVC while the catch is armed, with DFSR intact', async () => {
      await probe.start(image, { catch: HARDERR });
      for (const count of [1, 2]) {
        await call(probe, image, 'escalate');
        assert.deepEqual(await probe.waitForStop(WAIT_MS), { state: 'halted', wasReset: false });
        const { pc, dfsr, hfsr, primask, xpsr } = await probe.snapshot();
        assert.deepEqual(
          [pc, dfsr, hfsr, primask, xpsr & 0x1ff],
          [address('hardfault'), DFSR.mask.VCATCH, HFSR.mask.FORCED, 1, 3],
        );
        await probe.resume();
        await escalations(probe, count);
      }
      assert.equal(await probe.armCatch(0), 0);
      await call(probe, image, 'escalate');
      await escalations(probe, 3);
    });

    it('does not halt with C_DEBUGEN clear', async () => {
      await probe.start(image, { catch: HARDERR });
      await call(probe, image, 'idle');
      await probe.setHaltingDebug(false);
      await eventually(async () => (await probe.readWord(MAILBOX)) === 0);
      await probe.writeWord(MAILBOX, address('escalate') + 1);
      await escalations(probe, 1);
      assert.equal((await probe.snapshot()).dhcsr & DHCSR.mask.C_DEBUGEN, 0);
    });

    it('shows a lockup until the next start', async () => {
      await probe.start(image);
      await call(probe, image, 'lockup');
      assert.equal((await probe.waitForStop(WAIT_MS)).state, 'lockup');
      const { dhcsr, faultmask } = await probe.snapshot();
      assert.deepEqual([dhcsr & DHCSR.mask.S_LOCKUP, faultmask], [DHCSR.mask.S_LOCKUP, 1]);
      assert.equal((await probe.poll()).state, 'lockup');
      await probe.start(image);
      assert.deepEqual(await probe.poll(), { state: 'running', wasReset: false });
    });

    it('resumes past a BKPT instruction and past a breakpoint', async () => {
      await probe.start(image);
      await probe.setBreakpoint(address('hardfault'));
      await call(probe, image, 'trap');
      for (const name of ['trap', 'hardfault']) {
        await probe.waitForStop(WAIT_MS);
        assert.equal((await probe.readRegisters()).pc, address(name));
        await probe.resume();
      }
      await escalations(probe, 1);
      await probe.clearBreakpoint(address('hardfault'));
    });

    it('reports a reset that it did not make, once', async () => {
      await probe.start(image);
      await bench.twin.inject({ kind: 'board-reset' });
      await probe.snapshot();
      assert.equal((await probe.waitForStop(WAIT_MS)).wasReset, true);
      assert.equal((await probe.poll()).wasReset, false);
    });

    it('reads and writes at any alignment, and names an address that the chip refuses', async () => {
      const bytes = Buffer.from(Array.from({ length: 9001 }, (_, index) => index % 251));
      await probe.writeMemory(0x20004001, bytes);
      assert.deepEqual(await probe.readMemory(0x20004001, bytes.length), bytes);
      assert.ok((await faults(probe.readWord(0xf0000000), /0xf0000000/)) instanceof MemoryAccessFault);
      await faults(probe.writeWord(0xf0000000, 1), /0xf0000000/);
    });

    it('resets by each means', async () => {
      for (const reset of ['sysresetreq', 'vectreset', 'srst']) {
        await call(probe, image, 'lockup');
        await probe.reset({ kind: reset, halt: true });
        assert.equal((await probe.readRegisters()).pc, address('reset'), reset);
        await probe.resume();
      }
    });
  });
}

describe('opening and closing a probe', () => {
  let bench, image;
  before(async () => {
    bench = await startBench('stm32f4discovery');
    image = program(bench.board);
    await (await bench.open()).flash(image);
    await bench.closeProbes();
  });
  afterEach(() => bench.closeProbes());
  after(() => bench.stop());

  async function leave(options, action) {
    const probe = await bench.open();
    await probe.start(image, options);
    await action?.(probe);
    await probe.close({ keep: true });
  }

  it('does not disturb a core that a catch has halted', async () => {
    await leave({ catch: HARDERR }, async (probe) => {
      await call(probe, image, 'escalate');
      await probe.waitForStop(WAIT_MS);
    });
    for (let times = 0; times < 2; times++) {
      const probe = await bench.open();
      assert.deepEqual(probe.found, { state: 'halted', haltingDebug: true, demcr: HARDERR, isExact: true });
      const { dfsr, demcr } = await probe.snapshot();
      assert.deepEqual([dfsr, demcr], [DFSR.mask.VCATCH, HARDERR]);
      await probe.close();
    }
  });

  it('finds a difference at the far end of a large image', async () => {
    const probe = await bench.open();
    const [first, second] = [1, 2].map((last) =>
      program(bench.board, { extra: `.space 33000\n.word ${last}` }),
    );
    const wrote = [await probe.flash(first), await probe.flash(first), await probe.flash(second)];
    assert.deepEqual(wrote, [true, false, true]);
  });

  it('leaves a lockup in place', async () => {
    await leave({}, (probe) => call(probe, image, 'lockup').then(() => probe.waitForStop(WAIT_MS)));
    assert.equal((await (await bench.open()).poll()).state, 'lockup');
  });

  it('puts back catch bits, C_DEBUGEN, breakpoints and DBGMCU, and resumes', async () => {
    await leave({ haltingDebug: false });
    const probe = await bench.open();
    assert.equal(await probe.readWord(DBGMCU_CR), 7);
    await probe.armCatch(HARDERR);
    await probe.setBreakpoint(image.symbols.get('hardfault').address);
    await probe.halt();
    await probe.close();

    // The LPC43xx's target file, unlike the STM32's, leaves DBGMCU alone.
    const chip = {
      ...bench.board.chip,
      family: loadBoard('lpc4357-evb').chip.family,
      openocdTarget: 'target/lpc4350.cfg',
    };
    const witness = await bench.open({ board: { ...bench.board, chip } });
    assert.deepEqual(witness.found, { state: 'running', haltingDebug: false, demcr: 0, isExact: true });
    assert.deepEqual(await witness.readWords(DBGMCU_CR, 2), [0, 0]);
    assert.equal(await witness.readWord(DEMCR.address), 0);
  });
});

describe('each chip', () => {
  const setUps = [
    ['nucleo-f103rb'],
    ['nucleo-f401re'],
    ['nucleo-f446re', 0x08004000],
    ['lpc4357-evb'],
    ['lpc4337-ws', 0x1b000000],
    ['lpc4330-xplorer'],
    ['lpc4330-xplorer', 0x10000000],
  ];
  for (const [name, origin] of setUps) {
    it(`${name} takes an image${origin ? ` at 0x${origin.toString(16)}` : ''}, replaces it and restarts it`, () =>
      withBench(name, [], async ({ board, open }) => {
        const probe = await open();
        const isStored = origin !== 0x10000000;
        for (const extra of ['', '.space 5000, 0x5a']) {
          const image = program(board, { origin, extra });
          assert.equal(await probe.flash(image), isStored);
          assert.equal(await probe.flash(image), false);
          for (let starts = 0; starts < 2; starts++) {
            await probe.start(image);
            await call(probe, image, 'escalate');
            await escalations(probe, 1);
          }
        }
      }));
  }
});
