import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { refuseOtherArchitecture, unknownsOf } from '../../dist/bench/recognise-board.js';
import { boardAround, loadBoard } from '../../dist/board/board.js';
import { chipForAll, findChip, PARTS, recogniseChips, unlistedChip } from '../../dist/chips/index.js';
import { checkIdentity } from '../../dist/probe/identity.js';
import { locateOpenOcd } from '../../dist/probe/index.js';
import { CHIPS as TWINS } from '../../dist/virtual-board/chip/catalog.js';
import { scratchFile } from '../support/cli.js';
import { NUTTX_BOARDS } from './nuttx-boards.js';

const CPUIDS = { 'cortex-m3': 0x412fc230, 'cortex-m4': 0x410fc241, 'cortex-m7': 0x411fc271 };
/** By the start of a part's name: its core, and where it has its id and its flash size. The first match counts. */
const SILICON = [
  [/^stm32f1/, 'cortex-m3', 0xe0042000, 0x1ffff7e0],
  [/^stm32f2/, 'cortex-m3', 0xe0042000, 0x1fff7a22],
  [/^stm32f3/, 'cortex-m4', 0xe0042000, 0x1ffff7cc],
  [/^stm32f4/, 'cortex-m4', 0xe0042000, 0x1fff7a22],
  [/^stm32f72/, 'cortex-m7', 0xe0042000, 0x1ff07a22],
  [/^stm32f7/, 'cortex-m7', 0xe0042000, 0x1ff0f442],
  [/^stm32h7/, 'cortex-m7', 0x5c001000, 0x1ff1e880],
  [/^stm32l1...b/, 'cortex-m3', 0xe0042000, 0x1ff8004c],
  [/^stm32l1/, 'cortex-m3', 0xe0042000, 0x1ff800cc],
  [/^stm32/, 'cortex-m4', 0xe0042000, 0x1fff75e0],
  [/^lpc43/, 'cortex-m4', 0x40043200, 0],
];

/** What a probe would learn of a chip that answers at those two addresses and nowhere else. */
async function identify(part, id, flashKib) {
  const [, cpu, idAt, sizeAt] = SILICON.find(([names]) => names.test(part));
  const words = new Map([
    [idAt, id < 0x1000 ? id + 0x10006000 : id],
    [sizeAt - (sizeAt % 4), flashKib * 2 ** (8 * (sizeAt % 4))],
  ]);
  const recognised = await recogniseChips(cpu, async (address) => words.get(address));
  return { ...recognised, cpuid: CPUIDS[cpu], idcode: findChip(part).idcode, fpu: true, mpu: true };
}

const flashOf = ({ memory }) => memory.filter(({ kind, start }) => kind === 'flash' && start >= 0x08000000);
const boardFile = (text) => scratchFile('board.yaml', text);

describe('recognising chips', () => {
  it("knows the chip of each of NuttX's 92 boards from its id, and from its name", async () => {
    assert.equal(NUTTX_BOARDS.length, 92);
    for (const { board, part, id, flashKib } of NUTTX_BOARDS) {
      const identity = await identify(part, id, flashKib);
      const named = findChip(part);
      const chip = chipForAll(identity.chips);
      assert.ok(chip.name.includes(named.name.replace(/^stm32|^lpc/, '')), `${board}: ${chip.name}`);
      assert.doesNotThrow(() => checkIdentity(identity, boardAround(named)), board);
      assert.doesNotThrow(() => checkIdentity(identity, boardAround(chip)), board);
      if (flashKib > 0)
        assert.deepEqual(
          [chip, named].map((each) => flashOf(each)[0].size / 1024),
          [flashKib, flashKib],
          board,
        );
    }
  });

  it('names only OpenOCD files and twins that exist', () => {
    const files = [...new Set(PARTS.map(({ openocdTarget }) => openocdTarget))];
    const script = `${files.map((file) => `puts [find ${file}]`).join('; ')}; shutdown`;
    const paths = execFileSync(locateOpenOcd(), ['-c', script], { encoding: 'utf8', stdio: 'pipe' });
    assert.deepEqual(
      paths.trim().split('\n').map(existsSync),
      files.map(() => true),
    );
    assert.deepEqual(new Set(PARTS.flatMap(({ twin }) => twin ?? [])), new Set(TWINS.keys()));
  });

  it('refuses a chip that contradicts its board file, and takes any size of the line', async () => {
    const check = async (board, ...chip) => checkIdentity(await identify(...chip), loadBoard(board));
    await assert.rejects(check('nucleo-f446re', 'stm32f411', 0x431, 512), /connected to an stm32f411, but/);
    await assert.rejects(
      check('stm32f103c8', 'stm32f103', 0x414, 512),
      /connected to an stm32f101\/f103, but/,
    );
    await assert.rejects(check('stm32f4discovery', 'stm32f407', 0x4ff, 512), /the device id 0x4ff/);
    await assert.rejects(check('stm32f4discovery', 'stm32f407', 0, 512), /no known id/);
    const { memory } = await check('nucleo-f103rb', 'stm32f103', 0x414, 512);
    assert.deepEqual(
      memory.map(({ size }) => size / 1024),
      [512, 64],
    );
  });

  it("tells an early F407 from the F2 whose id it gives, and finds a 1 MiB H7's second bank", async () => {
    assert.match(chipForAll((await identify('stm32f407', 0x411, 1024)).chips).name, /^stm32f405/);
    const banks = flashOf(chipForAll((await identify('stm32h743', 0x450, 1024)).chips));
    assert.deepEqual(
      banks.map(({ start }) => start),
      [0x08000000, 0x08100000],
    );
  });

  it('refuses tests on another architecture by name, and says what a look at it cannot know', () => {
    assert.throws(() => refuseOtherArchitecture(0x410cc601), /Cortex-M0\+, which is ARMv6-M/);
    assert.throws(() => refuseOtherArchitecture(0x410fd214), /Cortex-M33, which is ARMv8-M/);
    const unknowns = unknownsOf(boardAround(unlistedChip('any', { cpu: 'cortex-m0' })));
    assert.match(unknowns.join(' '), /no known family.*no CFSR/);
    assert.deepEqual(unknownsOf(loadBoard('nucleo-h743zi')), []);
  });
});

describe('the chip in a board file', () => {
  const OTHER =
    'chip: nRF52840\nopenocd-target: target/nrf52.cfg\nram: { start: 0x20000000, size: 0x40000 }\n';

  it('is a line or a full part number, in any letter case', () => {
    const names = ['STM32F405', 'stm32f429ZIT6', 'STM32H753xI', 'LPC43S37JBD144'];
    const chips = names.map((name) => loadBoard(boardFile(`chip: ${name}`)).chip.name);
    assert.deepEqual(chips, ['stm32f405', 'stm32f429', 'stm32h753', 'lpc4337']);
  });

  it('may be any other, with its OpenOCD file and its RAM', () => {
    const { core } = loadBoard(boardFile(`${OTHER}core: { cpu: cortex-m4, priority-bits: 3, fpu: true }`));
    assert.deepEqual([core.priorityBits, core.fpu, core.dsp, core.mpu], [3, true, true, false]);
  });

  const refusals = [
    ['chip: stm32f408', /:1: chip: "stm32f408" is not a known chip. Its family has: stm32f401, /],
    ['chip: stm32f407zz', /not a known chip/],
    [
      'chip: stm32f407\nram: { start: 0, size: 4096 }',
      /:2: ram: vectorcatch already knows this for the stm32f407/,
    ],
    [`${OTHER}flash: { start: 0x20001000, size: 4096 }`, /:4: flash: it overlaps/],
    [OTHER, /:1: chip: this command does not connect to a board/],
  ];
  for (const [text, message] of refusals) {
    it(`is refused with ${message}`, () =>
      assert.throws(() => loadBoard(boardFile(text)), { name: 'InputError', message }));
  }

  it('needs no file for a Nucleo that is not shipped', () => {
    assert.throws(
      () => loadBoard('nucleo-f722ze'),
      /none is needed: leave --board out, or give the chip, stm32f722ze/,
    );
    assert.equal(loadBoard('stm32f722ze').chip.name, 'stm32f722');
  });
});
