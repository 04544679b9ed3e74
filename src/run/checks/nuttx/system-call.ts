import { SYST_CSR } from '../../../demcr/index.js';
import {
  type CallOutcome,
  type CallReport,
  type CallRule,
  type Disturbance,
  DISTURBANCES,
  leftCallerPrivileged,
  SYSTEM_CALLS,
  type SystemCall,
} from '../../../nuttx/index.js';
import type { Probe } from '../../../probe/index.js';
import { mapping, word } from '../../../support/schema.js';
import { formatCount, plural } from '../../../support/text.js';
import { type CheckReport, defineCheck, type Finding } from '../../check.js';
import { blameKeptPrivilege } from './kept-privilege.js';
import { makeCall, needsUserAgent } from './user-agent.js';
import { type WatchedNuttx, withNuttx } from './watched-nuttx.js';

const SYST_RVR = SYST_CSR.address + 4;
/** In cycles. Each round of a sweep spins for most of one, so it takes the shortest that the call fits into. */
const TICK_PERIODS = [8000, 16_000, 32_000, 64_000, 128_000];

/** An unprivileged thread makes one system call: a few times, or once for each cycle at which a tick can hit it. */
export const nuttxSystemCall = defineCheck({
  name: 'nuttx-system-call',
  options: mapping({
    call: word(Object.keys(SYSTEM_CALLS) as SystemCall[]),
    sweep: word(DISTURBANCES).optional(),
  }),
  unsupported: needsUserAgent,
  run: (session, { call, sweep }) =>
    withNuttx(session, {}, async (nuttx) => {
      const report = await (sweep
        ? sweepCall(session.probe, nuttx, call, sweep)
        : makeCall(nuttx, call, 'none'));
      if ('skipped' in report) return report;
      const rule: CallRule = SYSTEM_CALLS[call];
      const judged = judgeCall(rule, report, sweep);
      if (!leftCallerPrivileged(report)) return judged;
      const hadSignal = sweep === 'signal' || rule.hasSignal;
      return { ...judged, ...(await blameKeptPrivilege(nuttx, { hadSignal })) };
    }),
});

/** User code cannot reach a timer, so the kernel's own tick is swept, and the debugger makes that come sooner. */
async function sweepCall(
  probe: Probe,
  nuttx: WatchedNuttx,
  call: SystemCall,
  sweep: Disturbance,
): Promise<CallReport | { skipped: string }> {
  const { ENABLE, TICKINT, CLKSOURCE } = SYST_CSR.mask;
  const periodic = ENABLE | TICKINT | CLKSOURCE;
  if (((await probe.readWord(SYST_CSR.address)) & periodic) !== periodic)
    return { skipped: "a sweep needs a kernel whose tick is SysTick, on the core's clock" };
  const reload = await probe.readWord(SYST_RVR);
  for (const period of TICK_PERIODS) {
    await probe.writeWord(SYST_RVR, period - 1);
    const report = await makeCall(nuttx, call, sweep);
    await probe.writeWord(SYST_RVR, reload);
    if ('skipped' in report) return report;
    const hasFailed = judgeCall(SYSTEM_CALLS[call], report, sweep).atFault !== undefined;
    if (hasFailed || Object.values(report.hits).every((count) => count > 0)) return report;
  }
  return {
    skipped: `the tick could not be swept over the whole call, even ${formatCount(Math.max(...TICK_PERIODS))} cycles apart`,
  };
}

export function judgeCall(
  { what, results, isInterruptible, outputs = [] }: CallRule,
  { outcomes, hits, isStuck }: CallReport,
  sweep?: Disturbance,
): Exclude<CheckReport, { skipped: string }> {
  const total = outcomes.reduce((sum, { rounds }) => sum + rounds, 0);
  const inNoRound = (
    name: string,
    why: string,
    flawOf: (outcome: CallOutcome) => string | false,
  ): Finding => {
    const flawed = outcomes.filter((outcome) => flawOf(outcome));
    const rounds = flawed.reduce((sum, outcome) => sum + outcome.rounds, 0);
    const flaws = [...new Set(flawed.map(flawOf))].join('; ');
    const mismatch = `In ${formatCount(rounds)} of ${plural(total, 'round')} of ${what}, ${flaws}.`;
    return { name: `rounds with ${name}`, expected: 0, observed: rounds, why, mismatch };
  };
  const allowed = [...results, ...(isInterruptible && sweep === 'signal' ? ['EINTR'] : [])];
  const findings = [
    inNoRound(
      'privileged user code',
      'Only the kernel is privileged: every way back to user code sets CONTROL.nPRIV.',
      ({ privileged }) =>
        privileged.length > 0 && `user code was privileged in ${privileged.join(', and in ')}`,
    ),
    inNoRound(
      'a changed register',
      'A system call is a function call, which keeps r4 to r11, s16 to s31 and SP.',
      ({ changedRegisters }) =>
        changedRegisters.length > 0 && `the call changed ${changedRegisters.join(', ')}`,
    ),
    inNoRound(
      'a wrong result',
      'The call gets all of its arguments, and the caller gets its result and errno.',
      ({ result }) => !allowed.includes(result) && `the result was ${result} and not ${allowed.join(' or ')}`,
    ),
    ...outputs.map(([name, value], index) =>
      inNoRound(
        `a wrong value for ${name}`,
        'The call has had its effect when it returns.',
        (outcome) =>
          outcome.outputs[index] !== value && `${name} came to ${outcome.outputs[index]} and not ${value}`,
      ),
    ),
    {
      name: 'every thread is woken',
      expected: true,
      observed: !isStuck,
      why: 'Each wait of a round is followed by the post or the signal that ends it.',
      mismatch: `After ${plural(total, 'round')} of ${what}, a thread was never woken.`,
    },
  ];
  const swept = sweep ? `; the tick came during the call in ${formatCount(hits.during)}` : '';
  const holds = findings.every(({ expected, observed }) => expected === observed);
  return holds
    ? { findings, message: `${plural(total, 'round')} of ${what}${swept}.` }
    : { findings, atFault: 'kernel' };
}
