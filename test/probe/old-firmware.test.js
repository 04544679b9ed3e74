// What the firmware that is already on a chip does to a debugger.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { watchdog } from '../../dist/chips/lpc43xx/watchdog.js';
import { loadImage } from '../../dist/image/index.js';
import { func, link } from '../image/build.js';
import { cli, cliJson } from '../support/cli.js';
import { call, faults, program, withBench } from './bench.js';

const DBGMCU_CR = 0xe0042004;
const WWDT = { MOD: 0x40080000, TC: 0x40080004 };
const SLEEPS = 'wfi\nb reset';
/** It sets PRIMASK, starts the watchdog with half a second, and feeds it. */
const FEEDS_WATCHDOG = `cpsid i
ldr r0, =${WWDT.MOD}
ldr r1, =1500000
str r1, [r0, #4]
movs r1, #3
str r1, [r0]
feed: movs r1, #0xaa
str r1, [r0, #8]
movs r1, #0x55
str r1, [r0, #8]
ldr r1, =20000
wait: subs r1, #1
bne wait
b feed`;

/** Flashes the code, and cycles the power, so that it runs as if no debugger had ever been there. */
async function leaveRunning({ board, twin, open, closeProbes }, code) {
  const source = `.word 0x20002000, reset\n.space 56\n${func('reset', code)}`;
  const image = loadImage(link(source, { origin: board.chip.memory[0].start }), board.chip);
  await (await open()).flash(image);
  await closeProbes();
  await twin.setPower(false);
  await twin.setPower(true);
  return image;
}

describe('an STM32 whose firmware sleeps', () => {
  it('is reached by every probe under reset, and otherwise left alone with a true message', () =>
    withBench('stm32f4discovery', [], async (bench) => {
      await leaveRunning(bench, SLEEPS);
      await faults(bench.open(), /keeps the stlink probe waiting.*sleeps.*NRST/);
      await faults(bench.open({ kind: 'jlink' }), /the chip behind it does not.*sleeps.*NRST/);
      for (const kind of ['stlink', 'stlink-hla', 'cmsis-dap', 'jlink']) {
        const probe = await bench.open({ kind, mayReset: true });
        assert.deepEqual([probe.connectedUnderReset, (await probe.poll()).state], [true, 'halted'], kind);
        await probe.close();
      }
    }));

  it('passes with no --board, though a command that only looks does not reset it', () =>
    withBench('stm32f4discovery', [], async (bench) => {
      await leaveRunning(bench, SLEEPS);
      const looked = await cli(['inspect', ...bench.flags().slice(0, 2)]);
      assert.deepEqual([looked.status, /firmware sleeps/.test(looked.stderr)], [3, true], looked.stderr);
      const { status, json } = await cliJson(['run', 'priorities', ...bench.flags()]);
      assert.deepEqual([status, json.boards[0].board], [0, 'stm32f4discovery']);
    }));

  for (const [name, kept] of [
    ['stm32f4discovery', 0],
    ['nucleo-l476rg', 0],
    ['nucleo-f103rb', 1],
  ]) {
    it(`${name}: DBG_SLEEP ${kept ? 'stays set' : 'does not outlast us, because of the WFI erratum'}`, () =>
      withBench(name, [], async ({ board, open, closeProbes }) => {
        const probe = await open();
        assert.equal((await probe.readWord(DBGMCU_CR)) & 1, 1);
        await closeProbes();
        // With this family the probe does not write DBGMCU.
        const family = { ...board.chip.family, debug: { touchedRegisters: [] } };
        const witness = await open({ board: { ...board, chip: { ...board.chip, family } } });
        assert.equal((await witness.readWord(DBGMCU_CR)) & 7, kept);
      }));
  }
});

describe('an LPC43xx, whose system reset drops the debug port', () => {
  it('is halted before its first instruction after every kind of reset, on every probe', () =>
    withBench('lpc4357-evb', [], async (bench) => {
      const image = await leaveRunning(bench, 'cpsid i\nspin: b spin');
      for (const kind of ['stlink', 'stlink-hla', 'cmsis-dap', 'jlink']) {
        const probe = await bench.open({ kind });
        for (const reset of ['sysresetreq', 'srst']) {
          await probe.reset({ kind: reset, halt: true });
          const { pc, primask } = await probe.readRegisters();
          assert.deepEqual([pc, primask], [image.symbols.get('reset').address, 0], `${kind} ${reset}`);
        }
        await probe.armCatch(1);
        await bench.twin.inject({ kind: 'board-reset' });
        const { state, wasReset } = await probe.poll();
        assert.deepEqual([state, wasReset], ['running', true], kind);
        if (kind === 'stlink-hla') assert.equal(await probe.flash(image, { force: true }), true);
        await probe.close();
      }
    }));

  for (const name of ['lpc4357-evb', 'lpc4330-xplorer']) {
    it(`${name} is flashed though the old firmware runs a watchdog of 0.5 s`, () =>
      withBench(
        name,
        [],
        async (bench) => {
          await leaveRunning(bench, FEEDS_WATCHDOG);
          const probe = await bench.open();
          assert.equal(await probe.readWord(WWDT.MOD), 3);
          const image = program(bench.board, { extra: '.space 20000, 0x5a' });
          assert.equal(await probe.flash(image), true);
          assert.equal(await probe.readWord(WWDT.MOD), 0);
          await probe.start(image);
          await call(probe, image, 'idle');
        },
        { pace: 'realtime', probeLatencyMs: 1 },
      ));
  }

  it('keeps that watchdog fed while the flash is left alone', () =>
    withBench('lpc4357-evb', [], async (bench) => {
      await leaveRunning(bench, FEEDS_WATCHDOG);
      const probe = await bench.open();
      await probe.resetWholeChip();
      const count = () => probe.readWord(WWDT.MOD + 0xc);
      await sleep(1500);
      assert.ok((await count()) > 0xffffff - 3e6);
      assert.deepEqual(await probe.poll(), { state: 'halted', wasReset: false });
    }));

  it('does not change a time-out that is protected, which would reset the chip', async () => {
    const written = [];
    const words = { readWord: async () => 0x13, writeWord: async (address) => written.push(address) };
    assert.deepEqual([await watchdog.stretch(words), written.includes(WWDT.TC)], [true, false]);
  });
});
