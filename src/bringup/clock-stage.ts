import { setTimeout as sleep } from 'node:timers/promises';
import { type Probe, readCycleCounter, startCycleCounter } from '../probe/index.js';
import { bootAndHalt } from './firmware-stages.js';
import { holds, type Stage } from './stage.js';

/** Branches to themselves; more than one, as the core may have halted inside an IT block. */
const SPIN = Buffer.from('fee7'.repeat(6), 'hex');
/** About what a UART bears, and wide enough for an internal RC oscillator. */
const TOLERANCE = 0.03;
const WINDOW_MS = 400;
/** CYCCNT wraps after 21 s at 204 MHz. */
const LONGEST_WINDOW_MS = 8000;

const NO_EXTERNAL_CLOCK =
  'No external clock signal reaches the chip, as on early Nucleo boards (MB1136 C-01). The agent does without it, ' +
  'but a NuttX image must be configured for the internal oscillator.';

const megahertz = (hz: number): string => `${(hz / 1e6).toFixed(1)} MHz`;

/** It needs SWD alone, and so comes before the console, which a wrong clock would garble. */
export const coreClock: Stage = {
  name: 'core-clock',
  pointsTo:
    'The crystal on the board is not the one that "clock" in the board file names, or it does not oscillate.',
  async run({ session }) {
    const { probe, firmware } = session;
    const { chip, clock, uart } = probe.board;
    await bootAndHalt(session);
    const nominal = await chip.family.clockTree?.(
      (address) => probe.readWord(address),
      clock.crystal,
      chip.name,
    );
    if (!nominal) return { skipped: 'the core runs from a clock source that is not known here' };
    if (nominal.hz === 0)
      return { skipped: 'the core runs from a crystal, and no board file gives its frequency' };
    const measured = await measureClock(probe);

    const source = nominal.fromCrystal
      ? `a crystal of ${megahertz(clock.crystal)}`
      : 'the internal oscillator';
    const message = `The core runs at ${megahertz(measured)} by the host's clock; its registers give ${megahertz(nominal.hz)} from ${source}.`;
    const isClose = Math.abs(measured / nominal.hz - 1) <= TOLERANCE;
    const findings = [
      holds(
        'the clock is within 3%',
        isClose,
        "The DWT's cycle counter is timed against the host's clock.",
        message,
      ),
    ];
    if (
      !firmware.kernel &&
      !firmware.isOverSwd &&
      uart &&
      chip.family.agent?.setUp({ chip, clock, uart }).fromCrystal
    ) {
      if (clock.bypass && !nominal.fromCrystal)
        return { findings, message: `${message} ${NO_EXTERNAL_CLOCK}` };
      const why = 'The agent falls back to the internal oscillator when the crystal does not start.';
      findings.push(holds('the crystal starts', nominal.fromCrystal, why, 'The crystal did not start.'));
    }
    return { findings, message };
  },
};

/** A sleeping core may stop counting, so it spins in RAM meanwhile. */
async function measureClock(probe: Probe): Promise<number> {
  const [{ start }] = probe.board.chip.memory.filter(({ kind }) => kind === 'ram');
  await probe.writeMemory(start, SPIN);
  await probe.writeRegister('primask', 1);
  await probe.writeRegister('pc', start);
  await startCycleCounter(probe);
  await probe.resume();

  const first = await readCycles(probe);
  for (;;) {
    await sleep(WINDOW_MS);
    const last = await readCycles(probe);
    const elapsedMs = last.atMs - first.atMs;
    const isExact = (first.doubtMs + last.doubtMs) / elapsedMs < TOLERANCE / 6;
    if (isExact || elapsedMs > LONGEST_WINDOW_MS)
      return (((last.cycles - first.cycles) >>> 0) * 1000) / elapsedMs;
  }
}

/** The quickest of a few reads is the one whose moment is best known. */
async function readCycles(probe: Probe): Promise<{ cycles: number; atMs: number; doubtMs: number }> {
  let best = { cycles: 0, atMs: 0, doubtMs: Infinity };
  for (let tries = 0; tries < 8; tries++) {
    const before = performance.now();
    const cycles = await readCycleCounter(probe);
    const doubtMs = (performance.now() - before) / 2;
    if (doubtMs < best.doubtMs) best = { cycles, atMs: before + doubtMs, doubtMs };
  }
  return best;
}
