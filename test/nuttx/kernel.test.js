import assert from 'node:assert/strict';
import { loadBoard } from '../../dist/board/board.js';
import { loadImage, patchImage } from '../../dist/image/index.js';
import { judgePriorities, parseStatedKernel, profileOf } from '../../dist/nuttx/index.js';
import { identifyFirmware, whyNoAgent } from '../../dist/run/firmware.js';
import { converted, toyKernel } from './toy-kernel.js';

const { chip } = loadBoard('stm32f4discovery');

function withText(image, old, replacement) {
  const [{ address, data }] = image.segments;
  return patchImage(image, address + data.indexOf(old), Buffer.from(replacement.padEnd(old.length, '\0')));
}

describe('profileOf', () => {
  it('knows the priority layout of the 7.x releases', () => {
    const image = loadImage(toyKernel({ BASEPRI: 1 }), chip);
    const layoutOf = (release) => profileOf(withText(image, 'NuttX-12.7.0', `NuttX-${release}`)).layout;
    assert.deepEqual(['7.9', '7.27', '7.28', '7.31'].map(layoutOf), [
      'legacy',
      'legacy',
      'current',
      'current',
    ]);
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
          release: '12.7.0',
          masking,
          layout: 'current',
          era: { switchesByPendSV: true, masksLowestPriority: false },
          hasShell: true,
          hasAgent: false,
          hasUserAgent: false,
          hasOstest: true,
          lacksUserSpace: false,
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
    assert.equal(
      profileOf(withText(withText(image, 'NuttShell', 'Other'), 'ostest_main', 'other')),
      undefined,
    );
  });

  const called = (version) => withText(loadImage(toyKernel()), 'NuttX-12.7.0', `NuttX-${version}`);
  const stated = (version, ...words) => identifyFirmware(called(version), parseStatedKernel(words)).kernel;

  it('takes the era from the release', () => {
    const isEarly = (version) => profileOf(called(version)).era.masksLowestPriority;
    assert.deepEqual(['10.0.0', '12.6.0', '12.7.0', '12.10', '0.0.0'].map(isEarly), [
      true,
      true,
      false,
      false,
      false,
    ]);
    assert.equal(profileOf(called('12.6.0')).era.switchesByPendSV, false);
  });

  it("gives way to what the user states of a fork, and keeps the fork's own version", () => {
    const { version, release, era } = stated('13.0.0', '10.3, Threads-Unmasked');
    assert.deepEqual([version, release], ['13.0.0', '10.3']);
    assert.deepEqual([era.switchesByPendSV, era.masksLowestPriority], [false, false]);
    assert.equal(stated('12.4.0', 'switch-by-pendsv').era.switchesByPendSV, true);
    assert.equal(stated('12.4.0', 'no-shell').hasShell, false);
    assert.throws(() => stated('12.4.0', '10.3', '12.0'), /10.3 and 12.0 contradict/);
    assert.throws(() => stated('12.4.0', 'switch-by-pendv'), /Did you mean "switch-by-pendsv"/);
  });

  it('says why an image cannot run cases', () => {
    const why = (version, marker, ...words) => {
      const image = withText(called(version), 'help usage:  help [<cmd>]\n\n   ', marker);
      return whyNoAgent(identifyFirmware(image, parseStatedKernel(words)));
    };
    assert.equal(why('10.0.0', 'vectorcatch'), undefined);
    assert.match(why('9.1.0', 'vectorcatch'), /needs NuttX 10.0 or later, and this is 9.1.0/);
    assert.equal(why('9.1.0', 'vectorcatch', '10.3'), undefined);
    assert.match(why('12.7.0', 'vectorcatch', 'no-shell'), /does not start NSH/);
    assert.match(why('12.7.0', 'vectorcatch system calls 1'), /only the suite system-calls/);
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
