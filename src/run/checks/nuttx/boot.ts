import { VTOR } from '../../../demcr/index.js';
import { describeKernel, readLiveMasking, releaseInBanner } from '../../../nuttx/index.js';
import { Memory } from '../../../diagnose/memory.js';
import { MASKING_MODES } from '../../../sequence/kernel-discipline.js';
import { mapping, text, word } from '../../../support/schema.js';
import { defineCheck, type Finding } from '../../check.js';
import { needsNuttx, withNuttx } from './watched-nuttx.js';

/** NuttX reaches its prompt, and is the release and the mode that the image file, or the case, says. */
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
      // A console on USB, or a build with no banner, leaves only the image's word for it.
      const version = releaseInBanner(greeting) ?? kernel.version;
      const masking =
        (await readLiveMasking(Memory.ofBoard(probe), await probe.readWord(VTOR.address))) ?? kernel.masking;
      const release = wanted.version ?? kernel.version;
      const findings: Finding[] = [
        {
          name: 'release',
          expected: release,
          observed: version.startsWith(`${release}.`) ? release : version,
          why: 'The banner on the console names the release.',
        },
        {
          name: 'masking',
          expected: wanted.masking ?? kernel.masking,
          observed: masking,
          why: "The code behind the board's HardFault vector saves the mask that the kernel uses.",
        },
      ];
      return { findings, message: describeKernel({ version, masking }) };
    }),
});
