import { VTOR } from '../../../demcr/index.js';
import { describeKernel, readLiveMasking, releaseInBanner } from '../../../nuttx/index.js';
import { Memory } from '../../../diagnose/memory.js';
import { MASKING_MODES } from '../../../sequence/kernel-discipline.js';
import { mapping, text, word } from '../../../support/schema.js';
import { defineCheck, type Finding } from '../../check.js';
import { needsNuttx, withNuttx } from './watched-nuttx.js';

const NO_RELEASE = 'the release was not observed, as no banner on the console named it';
const NO_MASKING =
  'the masking mode was not observed, as the HardFault vector does not lead to exception code that is known';

/**
 * NuttX boots, and is the release and the mode that the image file, or the case, says. What the board does
 * not show is not judged, and a case that asks for it is skipped.
 */
export const nuttxBoot = defineCheck({
  name: 'nuttx-boot',
  options: mapping({
    version: text.optional(),
    masking: word(MASKING_MODES).optional(),
    debugger: word(['attached', 'detached']).optional(),
  }),
  unsupported: needsNuttx,
  run: (session, wanted) =>
    withNuttx(session, { detached: wanted.debugger === 'detached' }, async ({ kernel, greeting }) => {
      const { probe } = session;
      const version = releaseInBanner(greeting);
      const masking = await readLiveMasking(Memory.ofBoard(probe), await probe.readWord(VTOR.address));
      const release = wanted.version ?? kernel.version;
      const findings: Finding[] = [];
      if (version) {
        findings.push({
          name: 'release',
          expected: release,
          observed: version.startsWith(`${release}.`) ? release : version,
          why: 'The banner on the console names the release.',
        });
      }
      if (masking) {
        findings.push({
          name: 'masking',
          expected: wanted.masking ?? kernel.masking,
          observed: masking,
          why: "The code behind the board's HardFault vector saves the mask that the kernel uses.",
        });
      }
      const gaps = [...(version ? [] : [NO_RELEASE]), ...(masking ? [] : [NO_MASKING])];
      const lacksWanted =
        (wanted.version !== undefined && !version) || (wanted.masking !== undefined && !masking);
      const agrees = findings.every(({ expected, observed }) => expected === observed);
      if (agrees && (findings.length === 0 || lacksWanted)) {
        return {
          skipped: `NuttX ${kernel.hasShell ? 'reached its prompt' : 'booted'}, but ${gaps.join(', and ')}`,
        };
      }
      return { findings, message: [describeKernel({ version, masking }), ...gaps].join('; ') };
    }),
});
