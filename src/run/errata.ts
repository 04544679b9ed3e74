import type { BoardInfo } from '../result/results.js';
import type { Judgement } from './judge.js';

const CORTEX_M7_R0P1 = 0x410fc271;
const LATE_BASEPRI =
  'This core is a Cortex-M7 r0p1, which has erratum 837070: the instruction after a write that raises BASEPRI can still ' +
  "be interrupted. That is enough to lose a guarded count. NuttX's workaround is CONFIG_ARMV7M_BASEPRI_WAR.";
const OLD_AGENT =
  'The agent in this image raises the mask itself, so build the image with the agent of this release too.';

/** Names an erratum of the core that would explain a failure. The bare-metal agent has the workaround built in. */
export function withErratum(judgement: Judgement, { chip, kernel, agent }: BoardInfo): Judgement {
  const { difference, expected, observed, message } = judgement;
  if (!difference || chip?.cpuid !== CORTEX_M7_R0P1 || kernel?.masking !== 'basepri') return judgement;
  const [wanted, seen] = [expected, observed].map((trace) => trace.at(difference.index));
  const lostCount =
    wanted?.event === 'end' && seen?.event === 'end' && (seen.counter ?? 0) < (wanted.counter ?? 0);
  if (!lostCount) return judgement;
  return {
    ...judgement,
    message: [message, LATE_BASEPRI, ...(agent?.protocol === 1 ? [OLD_AGENT] : [])].join(' '),
  };
}
