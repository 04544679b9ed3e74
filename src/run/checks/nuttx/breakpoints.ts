import { DEMCR } from '../../../demcr/index.js';
import type { StandInDebugger } from '../../../diagnose/demcr/stand-in.js';
import { vectorTable } from '../../../image/index.js';
import { clearWatchpoint, CODE_REGION_END, holdsWatchpoint, setWatchpoint } from '../../../probe/index.js';
import { CHECKED_BUGS, matchOf } from '../../../nuttx/index.js';
import { BenchFault } from '../../../support/errors.js';
import { mapping } from '../../../support/schema.js';
import { type CheckReport, defineCheck } from '../../check.js';
import { needsNuttx, withNuttx } from './watched-nuttx.js';

const WHY = 'While halting debug is on, the FPB and the DWT comparators belong to the debugger.';

/** A debugger's breakpoint and watchpoint, set before the first instruction, are still set at the prompt. */
export const nuttxBreakpoints = defineCheck({
  name: 'nuttx-breakpoints',
  options: mapping({}),
  unsupported: needsNuttx,
  async run(session) {
    const { probe } = session;
    // Neither can fire: a vector table is never executed, and nothing answers at the watched address.
    const table = vectorTable(session.firmware.image, probe.board.chip).address;
    const [code, data] = [table < CODE_REGION_END ? table : 0, probe.board.core.faultAddress];
    const look = async (): Promise<Survivors> => ({
      breakpoint: await probe.holdsBreakpoint(code),
      watchpoint: await holdsWatchpoint(probe, data),
      trace: ((await probe.readWord(DEMCR.address)) & DEMCR.mask.TRCENA) !== 0,
    });
    const atReset = async ({ timeline }: StandInDebugger): Promise<void> => {
      await probe.setBreakpoint(code);
      await setWatchpoint(probe, data);
      timeline.wrote(await probe.readWord(DEMCR.address), 'for a watchpoint', true);
      if (Object.values(await look()).includes(false))
        throw new BenchFault(
          'A breakpoint and a watchpoint were set on the halted core, but do not read back.',
          { code: 'debug-access' },
        );
    };
    try {
      return await withNuttx(session, { atReset }, async () =>
        judge(await look(), session.firmware.kernel?.release ?? ''),
      );
    } finally {
      await probe.clearBreakpoint(code);
      await clearWatchpoint(probe);
    }
  },
});

interface Survivors {
  breakpoint: boolean;
  watchpoint: boolean;
  /** DEMCR.TRCENA, without which the DWT is off. */
  trace: boolean;
}

function judge({ breakpoint, watchpoint, trace }: Survivors, release: string): CheckReport {
  const tookBoth = !breakpoint && !watchpoint && trace;
  const lost = (what: string, cause: string): string =>
    `The debugger's ${what}, set before the first instruction, did not survive boot: the firmware ${cause}.`;
  const findings = [
    {
      name: 'the breakpoint survives boot',
      expected: true,
      observed: breakpoint,
      why: WHY,
      mismatch: tookBoth
        ? lost('breakpoint and watchpoint', 'took the FPB and the DWT from the attached debugger')
        : lost('breakpoint', 'overwrote the FPB'),
    },
    {
      name: 'the watchpoint survives boot',
      expected: true,
      observed: watchpoint && trace,
      why: WHY,
      mismatch: lost(
        'watchpoint',
        trace ? 'overwrote the DWT' : 'cleared DEMCR.TRCENA, which turns the DWT off',
      ),
    },
  ];
  if (breakpoint && watchpoint && trace) return { findings };
  return {
    findings,
    atFault: 'kernel',
    knownBug: tookBoth ? matchOf(CHECKED_BUGS.takesComparators, release) : undefined,
  };
}
