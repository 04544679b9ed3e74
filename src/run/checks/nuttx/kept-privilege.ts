// One bug fails every check of a protected build at once: no system call gives up the kernel's privilege as it returns.
import { CHECKED_BUGS, keepsPrivilege, matchOf } from '../../../nuttx/index.js';
import type { CaseResult } from '../../../result/results.js';
import { makeCall } from './user-agent.js';
import type { WatchedNuttx } from './watched-nuttx.js';

/** Names that bug if a further call shows it. A failure that merely looks like it is not enough. */
export async function blameKeptPrivilege(
  nuttx: WatchedNuttx,
): Promise<Pick<CaseResult, 'cause' | 'knownBug'>> {
  const report = await makeCall(nuttx, 'task', 'none');
  if ('skipped' in report || !keepsPrivilege(report)) return {};
  return {
    cause: 'User code runs privileged once it has made a system call.',
    knownBug: matchOf(CHECKED_BUGS.callKeepsPrivilege, nuttx.kernel.release),
  };
}
