import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { loadImage, patchImage } from '../../dist/image/index.js';
import { profileOf, judgePriorities } from '../../dist/nuttx/index.js';
import { converted, toyKernel } from './toy-kernel.js';

const { chip } = loadBoard('stm32f4discovery');

function withText(image, old, replacement) {
  const [{ address, data }] = image.segments;
  return patchImage(image, address + data.indexOf(old), Buffer.from(replacement.padEnd(old.length, '\0')));
}

describe('profileOf', () => {
  it('knows the priority layout of the 7.x releases', () => {
    const old = withText(loadImage(toyKernel({ BASEPRI: 1 }), chip), 'NuttX-12.7.0', 'NuttX-7.27');
    assert.equal(profileOf(old).layout, 'legacy');
  });

  it('finds the release, the mode and the workaround in every format', () => {
    for (const [macros, masking, clearsHardFaultCatch] of [
      [{}, 'primask', false],
      [{ BASEPRI: 1 }, 'basepri', false],
      [{ WORKAROUND: 1 }, 'primask', true],
    ]) {
      const elf = toyKernel(macros);
      for (const file of [
        elf,
        ...['elf32-littlearm', 'ihex', 'binary'].map((format) => converted(elf, format)),
      ]) {
        const expected = {
          version: '12.7.0',
          masking,
          layout: 'current',
          hasShell: true,
          hasAgent: false,
          hasOstest: true,
          clearsHardFaultCatch,
        };
        assert.deepEqual(profileOf(loadImage(file, chip)), expected);
      }
    }
  });

  it('finds the workaround in unoptimised code', () => {
    assert.ok(profileOf(loadImage(toyKernel({ WORKAROUND: 1 }, ['-O0']))).clearsHardFaultCatch);
  });

  it('sees the agent, and the lack of ostest', () => {
    const kernel = profileOf(withText(loadImage(toyKernel()), 'ostest_main: ', 'vectorcatch'));
    assert.deepEqual([kernel.hasAgent, kernel.hasOstest], [true, false]);
  });

  it('takes a banner without a release, and nothing without a banner', () => {
    const image = loadImage(toyKernel());
    assert.equal(profileOf(withText(image, ' NuttX-12.7.0', '\n')).version, 'unknown');
    assert.equal(profileOf(withText(image, 'NuttShell', 'Other')), undefined);
  });
});

describe('judgePriorities', () => {
  const sound = { svcall: 0x70, pendsv: 0x80, systick: 0x80, prigroup: 0 };
  const complaints = (changes, masking, mask = 0x80) =>
    judgePriorities({ ...sound, ...changes }, masking, mask).flatMap(({ holds, text }) =>
      holds ? [] : [text],
    );

  it('accepts the layouts that NuttX has used', () => {
    assert.deepEqual(complaints({}, 'basepri'), []);
    assert.deepEqual(complaints({ svcall: 0x80 }, 'primask'), []);
    assert.deepEqual(complaints({ svcall: 0 }, 'basepri', 0x20), []);
  });

  it('names what is wrong', () => {
    assert.deepEqual(complaints({ svcall: 0x80 }, 'basepri'), ['SVCall is at 0x80, not above the mask 0x80']);
    assert.deepEqual(complaints({ systick: 0 }, 'basepri'), ['SysTick is at 0x00, above the mask 0x80']);
    assert.match(complaints({ prigroup: 7 }, 'basepri')[0], /0x70, not above the mask 0x80 once PRIGROUP 7/);
    assert.deepEqual(complaints({ svcall: 0x80, pendsv: 0x40 }, 'primask'), [
      'PendSV is at 0x40, above SVCall at 0x80',
    ]);
  });
});
