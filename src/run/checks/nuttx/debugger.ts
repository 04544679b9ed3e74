import { z } from 'zod';
import {
  DEBUGGER_HABITS,
  explainSession,
  predictSession,
  SESSION_PHASES,
  type SessionPhase,
} from '../../../demcr/debugger-matrix.js';
import { DEMCR } from '../../../demcr/index.js';
import { comesTrue } from '../../../diagnose/await-boot.js';
import { mapping, word } from '../../../support/schema.js';
import { plural } from '../../../support/text.js';
import { defineCheck, type Finding } from '../../check.js';
import { mayWriteDemcr } from './demcr-writers.js';
import { needsNuttx, type WatchedNuttx, withNuttx } from './watched-nuttx.js';

const { VC_HARDERR } = DEMCR.mask;
const PHASE_NAMES = { boot: 'during boot', running: 'at the prompt', resumed: 'after a halt and resume' };
/** With no shell to type at, a phase is only watched for this long. */
const WATCHED_MS = 300;
/** A comment, which any shell takes. The shell blocks after each key. */
const KEYS = '# a';

const UNKNOWN_WORKAROUND =
  'VC_HARDERR was cleared during boot, and the image does not show whether its code means to do that. ' +
  'If the board code has a workaround of its own, give the case "with: { workaround: true }"';

/**
 * One cell of the debugger matrix, live. The image decides the masking mode. Whether firmware clears the catch at boot
 * comes from the case or the image, and never from the board.
 */
export const nuttxDebugger = defineCheck({
  name: 'nuttx-debugger',
  options: mapping({
    armed: z.boolean().default(true),
    debugger: word(DEBUGGER_HABITS).default('leaves'),
    workaround: z.boolean().optional(),
  }),
  unsupported: needsNuttx,
  run: (session, { armed, debugger: habit, workaround }) =>
    withNuttx(session, { catches: armed ? VC_HARDERR : 0, habit }, async (nuttx) => {
      const { masking, clearsHardFaultCatch, hasShell } = nuttx.kernel;
      const setup = { masking, armed, firmwareClears: workaround ?? clearsHardFaultCatch, debugger: habit };
      const [predicted, why] = [predictSession(setup), explainSession(setup)];
      if (!hasShell && predicted.boot.stops)
        await nuttx.watch(comesTrue(nuttx.nsh, () => nuttx.standIn.svcHalts > 0));
      const seen = await observe(nuttx);
      const wasCleared = nuttx.standIn.wasArmedAtReset && habit !== 'clears-on-resume' && !seen.boot.armed;
      const isUnexplained = wasCleared && workaround === undefined && !clearsHardFaultCatch;
      if (isUnexplained && mayWriteDemcr(session.firmware.image)) return { skipped: UNKNOWN_WORKAROUND };
      const names = hasShell ? PHASE_NAMES : { ...PHASE_NAMES, running: 'after boot' };
      // Only a shell can be made to switch. Another program may have had no cause to.
      const unseen = SESSION_PHASES.filter(
        (phase) => !hasShell && phase !== 'boot' && predicted[phase].stops && seen[phase].halts === 0,
      );
      const findings = SESSION_PHASES.flatMap((phase): Finding[] => [
        {
          name: `VC_HARDERR is set ${names[phase]}`,
          expected: predicted[phase].armed,
          observed: seen[phase].armed,
          why,
        },
        ...(unseen.includes(phase)
          ? []
          : [
              {
                name: `context switches halt the core ${names[phase]}`,
                expected: predicted[phase].stops,
                observed: seen[phase].halts > 0,
                why,
              },
            ]),
      ]);
      const counts = SESSION_PHASES.map((phase) => `${seen[phase].halts} ${names[phase]}`).join(', ');
      const gap =
        unseen.length > 0
          ? ` No switch was seen ${unseen.map((phase) => names[phase]).join(' or ')}, so halts there were not judged.`
          : '';
      const { svcHalts } = nuttx.standIn;
      return {
        findings,
        message: `${plural(svcHalts, 'halt')}${svcHalts > 0 ? ` (${counts})` : ''}. ${why}${gap}`,
      };
    }),
});

async function observe({
  kernel,
  nsh,
  standIn,
  watch,
}: WatchedNuttx): Promise<Record<SessionPhase, { armed: boolean; halts: number }>> {
  let counted = 0;
  const endPhase = async (): Promise<{ armed: boolean; halts: number }> => {
    const halts = standIn.svcHalts - counted;
    counted += halts;
    return { armed: ((await standIn.look()).demcr & VC_HARDERR) !== 0, halts };
  };
  const provoke = (): Promise<unknown> =>
    watch<unknown>(kernel.hasShell ? nsh.run(KEYS) : nsh.listen(WATCHED_MS));
  const boot = await endPhase();
  await standIn.afterBoot();
  await provoke();
  const running = await endPhase();
  await standIn.haltAndResume();
  await provoke();
  return { boot, running, resumed: await endPhase() };
}
