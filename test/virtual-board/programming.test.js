import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Bench } from './support/bench.js';
import { BOARDS, echoImage, scratch } from './support/boards.js';

const { stm32f103, stm32f407, lpc4330, lpc4357 } = BOARDS;

async function succeeds(run, pattern) {
  const { status, log } = await run;
  assert.equal(status, 0, log);
  assert.match(log, pattern);
}

describe('virtual board: programming with stock OpenOCD files', () => {
  afterEach(Bench.closeAll);

  for (const [chip, board] of Object.entries(BOARDS)) {
    it(`programs, verifies and boots the ${chip}, which boots again by itself`, async () => {
      const bench = await Bench.open(board);
      await succeeds(bench.program(), /Verified OK/);
      await bench.expect('up\n');
      assert.equal(await bench.exchange('hello.'), 'hello.');
      await bench.process.setPower(false);
      await bench.process.setPower(true);
      assert.equal(await bench.expect('up\n'), 'up\n');
    });
  }

  it('works with the hla driver', async () => {
    const bench = await Bench.open(stm32f407);
    await succeeds(bench.program({ driver: 'hla' }), /Verified OK/);
    assert.equal(await bench.expect('up\n'), 'up\n');
  });

  it('refuses a flash file of another chip', async () => {
    const flashFile = join(scratch, 'other chip.bin');
    writeFileSync(flashFile, Buffer.alloc(128 * 1024));
    await assert.rejects(Bench.open(stm32f407, { flashFile }), {
      name: 'InputError',
      message: /not a flash file/,
    });
  });

  it('fails a read of something reserved or not modelled, and carries on', async () => {
    const bench = await Bench.running(stm32f407);
    const script = 'init; echo "[catch {mdw 0xf0000000}] [catch {mdw 0x40005400}] [mrh 0x1fff7a22]"';
    await succeeds(bench.openocd(script), /^-\d+ -\d+ 0x400$/m);
    assert.equal(await bench.exchange('alive.'), 'alive.');
  });

  for (const [board, driver] of [
    [stm32f103, 'stm32f1x'],
    [stm32f407, 'stm32f2x'],
  ]) {
    it(`locks the ${board.options.chip}, refuses to program it, and erases it on unlocking`, async () => {
      const bench = await Bench.running(board);
      await succeeds(bench.openocd(`init; reset halt; echo [${driver} lock 0]; reset halt`), /locked/);
      assert.match((await bench.program()).log, /stm32x device protected/);
      const unlock = `init; reset halt; ${driver} unlock 0; reset halt; echo [mrw 0x08000000]`;
      await succeeds(bench.openocd(unlock), /^0xffffffff$/m);
    });
  }

  it('does not boot an LPC4357 image whose checksum is wrong, but falls back to bank B', async () => {
    const bench = await Bench.open(lpc4357);
    const image = readFileSync(echoImage(lpc4357)).subarray(0, 512).fill(0, 28, 32);
    const unpatched = join(scratch, 'unpatched.bin');
    writeFileSync(unpatched, image);
    const rawBank = 'flash bank raw lpc2000 0x1a000000 0x80000 0 0 lpc4357.m4 lpc4300 96000';
    const script = `${rawBank}; init; reset halt; flash write_bank raw {${unpatched}} 0; reset run; halt`;
    await succeeds(
      bench.openocd(script),
      /debug-request, current mode: Thread \nxPSR: \w+ pc: 0x104\w+ [^\n]*\nshutdown/,
    );
    await succeeds(bench.openocd(`program {${echoImage(lpc4357, 0x1b000000)}} reset 0x1b000000`), /Finished/);
    assert.equal(await bench.expect('up\n'), 'up\n');
  });

  it('leaves the peripherals of an LPC4357 running through VECTRESET, and loses the catch in a system reset', async () => {
    const bench = await Bench.running(lpc4357);
    const script = 'init; reset halt; echo "LCR [read_memory 0x4008100c 32 1]"';
    await succeeds(bench.openocd(script), /LCR 0x3$/m);
    const systemReset = 'cortex_m reset_config sysresetreq; init; catch {reset halt}';
    await succeeds(
      bench.openocd(systemReset),
      /Force reconnect[^]*timed out while waiting for target halted/,
    );
  });

  it('starts an image loaded into the SRAM of an LPC4330', async () => {
    const bench = await Bench.open(lpc4330);
    const load = `load_image {${echoImage(lpc4330, 0x10000000)}} 0x10000000; mww 0x40043100 0x10000000`;
    await succeeds(bench.openocd(`init; reset halt; ${load}; reset run`), /Cortex-M4/);
    assert.equal(await bench.expect('up\n'), 'up\n');
  });
});
