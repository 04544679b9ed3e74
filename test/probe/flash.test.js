import assert from 'node:assert/strict';
import { loadImage, patchImage } from '../../dist/image/index.js';
import { func, link } from '../image/build.js';
import { program, withBench } from './bench.js';

const KIB = 1024;

describe('a changed image', () => {
  // Where one byte changes, in KiB, and the size of the sectors that hold those places.
  const chips = [
    ['stm32f4discovery', [1, 40, 130], 16 + 16 + 128],
    ['nucleo-f103rb', [1, 3], 2],
    ['lpc4357-evb', [9, 25], 16],
  ];
  for (const [name, places, erasedKib] of chips) {
    it(`rewrites only the sectors that differ on ${name}`, () =>
      withBench(name, [], async ({ board, twin, open }) => {
        const probe = await open();
        const { start } = board.chip.memory[0];
        const image = program(board, { extra: `.space ${(places.at(-1) + 2) * KIB}, 0x5a` });
        const changed = places.reduce(
          (each, kib) => patchImage(each, start + kib * KIB + 600, Buffer.of(0xa5)),
          image,
        );
        await probe.flash(image);
        const before = await twin.count();
        assert.equal(await probe.flash(changed), true);
        assert.equal((await twin.count()).erasedBytes - before.erasedBytes, erasedKib * KIB);
        assert.equal(await probe.flash(changed), false);
      }));
  }
});

describe('the flash of a board that is held to real time', () => {
  // The address of the status register, its busy flag, and the writes that erase one sector.
  const unlock = (keyr) => [0x45670123, 0xcdef89ab].map((key) => [keyr, key]);
  const chips = [
    ['nucleo-f103rb', 0x4002200c, 1, [...unlock(0x40022004), [0x40022010, 0x42]]],
    ['stm32f4discovery', 0x40023c0c, 1 << 16, [...unlock(0x40023c04), [0x40023c10, 0x10202]]],
    ['nucleo-l476rg', 0x40022010, 1 << 16, [...unlock(0x40022008), [0x40022014, 0x10002]]],
    ['nucleo-h743zi', 0x52002010, 1, [...unlock(0x52002004), [0x5200200c, 0x84]]],
  ];
  for (const [name, status, busy, writes] of chips) {
    it(`is busy while it erases, and is still programmed by OpenOCD, on ${name}`, () =>
      withBench(
        name,
        [],
        async ({ board, open }) => {
          const probe = await open();
          const stores = writes.map(
            ([address, value]) => `ldr r0, =${address}\nldr r1, =${value}\nstr r1, [r0]`,
          );
          const erase = `${stores.join('\n')}\nldr r0, =${status}\nldr r2, [r0]\nbkpt 0`;
          const source = `.word 0x20002000, reset\n.space 56\n${func('reset', erase)}`;
          await probe.start(loadImage(link(source, { origin: 0x20000000 }), board.chip));
          await probe.waitForStop(30_000);
          assert.equal((await probe.readRegisters()).r2 & busy, busy);
          assert.equal(await probe.flash(program(board)), true);
        },
        { pace: 'realtime' },
      ));
  }
});
