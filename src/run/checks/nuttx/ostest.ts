import { HFSR } from '../../../demcr/index.js';
import type { NshConsole } from '../../../nuttx/index.js';
import { integer, mapping } from '../../../support/schema.js';
import { plural } from '../../../support/text.js';
import { defineCheck, type Finding } from '../../check.js';
import { needsNuttx, withNuttx } from './watched-nuttx.js';

interface Tally {
  sections: number;
  /** A passing run prints "Errors" and "failed" too, but never this word in capitals. */
  errors: number;
  firstError?: string;
  status?: number;
}

/** Far longer than on the slowest chip; it ends a run that prints for ever. */
const LONGEST_RUN_MS = 2 * 3600_000;
const SECTION = /^user_main: (.*\btests?)$/;
/** Old releases spell it with two Ts. */
const END_OF_TESTS = /user_main: Exitt?ing/;
const EXIT_STATUS = /ostest_main: Exiting with status (-?\d+)/;

/** NuttX's own test of its scheduler, signals and locks: thousands of context switches. */
export const ostest = defineCheck({
  name: 'ostest',
  // Its round-robin test computes for minutes without a word on a slow chip.
  options: mapping({ silence: integer(1, 86_400).default(300) }),
  unsupported: (firmware) =>
    needsNuttx(firmware) ??
    (firmware.kernel?.hasOstest
      ? undefined
      : firmware.kernel?.hasShell
        ? 'the image was built without CONFIG_TESTING_OSTEST'
        : 'the image starts neither NSH nor ostest'),
  run: (session, { silence }) => {
    const tally: Tally = { sections: 0, errors: 0 };
    const onCrash = (): Promise<Finding[]> => Promise.resolve(tally.errors > 0 ? [errorLines(tally)] : []);
    // ostest goes on after an error, and may then wait for a thread that it had no memory to create.
    const mayHangItself = (): boolean => tally.errors > 0;
    return withNuttx(session, { onCrash, mayHangItself }, async ({ kernel, nsh, watch }) => {
      if (kernel.hasShell) await watch(nsh.start('ostest'));
      const onSection = (name: string): void => session.progress(`ostest: ${name}`);
      const { sections, status } = await watch(follow(nsh, tally, 1000 * silence, onSection), {
        isSelfContained: true,
      });
      const escalated = ((await session.probe.readWord(HFSR.address)) & HFSR.mask.FORCED) !== 0;
      const findings = [
        errorLines(tally),
        {
          name: 'exit status',
          expected: 0,
          observed: status ?? 'missing',
          why: 'A passing ostest ends with "Exiting with status 0".',
        },
        {
          name: 'an SVC escalated',
          expected: kernel.masking === 'primask',
          observed: escalated,
          why: 'Context switches set HFSR.FORCED under PRIMASK, and only then.',
        },
      ];
      return {
        findings,
        message: `${plural(sections, 'section')} passed, ${escalated ? 'with' : 'without'} escalations.`,
      };
    });
  },
});

function errorLines({ errors, firstError }: Tally): Finding {
  return {
    name: 'lines with ERROR',
    expected: 0,
    observed: errors,
    why: 'ostest prints such a line for each failure.',
    mismatch: `ostest says: ${firstError}`,
  };
}

async function follow(
  nsh: NshConsole,
  tally: Tally,
  silenceMs: number,
  onSection: (name: string) => void,
): Promise<Tally> {
  // Built without WAITRESULT, it gives status 0 and the prompt at once, while the tests go on.
  let testsHaveEnded = false;
  const deadline = performance.now() + LONGEST_RUN_MS;
  while (tally.status === undefined || (tally.status === 0 && !testsHaveEnded)) {
    if (performance.now() > deadline) return { ...tally, status: undefined };
    const line = await nsh.readLine(silenceMs);
    if (line === undefined && tally.status === undefined) break;
    if (line === undefined) continue;
    const [section, status] = [SECTION.exec(line)?.[1], EXIT_STATUS.exec(line)?.[1]];
    if (section) onSection(`${++tally.sections}. ${section}`);
    if (status) tally.status = Number(status);
    if (/\bERROR\b/.test(line) && tally.errors++ === 0) tally.firstError = line.slice(0, 200);
    testsHaveEnded ||= END_OF_TESTS.test(line);
  }
  return tally;
}
