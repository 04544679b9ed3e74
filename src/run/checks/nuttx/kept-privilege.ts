// Two old bugs leave the caller of a system call privileged, and each fails many checks of a protected build at once.
import { CHECKED_BUGS, keepsPrivilege, matchOf, type SystemCall } from '../../../nuttx/index.js';
import type { CaseResult } from '../../../result/results.js';
import { makeCall } from './user-agent.js';
import type { WatchedNuttx } from './watched-nuttx.js';

/** Names such a bug if a further call shows it. A failure that merely looks like it is not enough. */
export async function blameKeptPrivilege(
  nuttx: WatchedNuttx,
  { hadSignal = false } = {},
): Promise<Pick<CaseResult, 'cause' | 'knownBug'>> {
  const isKeptBy = async (call: SystemCall): Promise<boolean> => {
    const report = await makeCall(nuttx, call, 'none');
    return !('skipped' in report) && keepsPrivilege(report);
  };
  const { release } = nuttx.kernel;
  // This call also shows that a task begins unprivileged, so it is the call that is to blame.
  if (await isKeptBy('task')) {
    const cause = 'User code runs privileged once it has made a system call.';
    return { cause, knownBug: matchOf(CHECKED_BUGS.callKeepsPrivilege, release) };
  }
  if (hadSignal && (await isKeptBy('raise'))) {
    const cause = 'User code runs privileged once it has handled a signal.';
    return { cause, knownBug: matchOf(CHECKED_BUGS.signalKeepsPrivilege, release) };
  }
  return {};
}
