import { setTimeout as sleep } from 'node:timers/promises';
import { consoleBaud } from '../board/board.js';
import { sampleCore } from '../diagnose/hang/sample-core.js';
import { isTrouble } from '../diagnose/index.js';
import { readImage, vectorTable } from '../image/index.js';
import { KernelPanic } from '../nuttx/index.js';
import type { Probe } from '../probe/index.js';
import type { Finding } from '../run/check.js';
import { NO_AGENT } from '../run/firmware.js';
import type { BoardSession } from '../run/session.js';
import { BenchFault } from '../support/errors.js';
import type { FaultCode } from '../support/fault-codes.js';
import { hex } from '../support/text.js';
import { holds, type Stage } from './stage.js';

/** Enough for a crystal and a PLL to settle, or to be given up on. */
const BOOT_MS = 400;
const CONSOLE_FAULTS: readonly FaultCode[] = ['serial-silent', 'serial-garbled', 'nsh-command'];
const CRASHED = 'the kernel crashes as it boots; the later stages look for the cause';

/** Lets the firmware set the chip up, and stops it. */
export async function bootAndHalt(session: BoardSession): Promise<void> {
  await session.restart();
  await sleep(BOOT_MS);
  await session.probe.halt();
}

export const coldBoot: Stage = {
  name: 'boot-alone',
  pointsTo: 'Look at the boot pins (BOOT0, or the ISP pin) and at the vector table.',
  async run({ session }) {
    const { probe, firmware } = session;
    const { chip } = probe.board;
    if (vectorTable(firmware.image, chip).address !== chip.memory[0].start) {
      return { skipped: 'the image is not linked for the memory that the chip boots from' };
    }
    // Only a system reset goes through an LPC43xx's boot ROM.
    await probe.reset({ kind: probe.board.reset === 'srst' ? 'srst' : 'sysresetreq', haltingDebug: false });
    await sleep(BOOT_MS);
    await probe.halt();
    const { pc } = await probe.readRegisters();
    const isInImage = [pc, pc + chip.memory[0].start].some((address) =>
      readImage(firmware.image, address, 2),
    );
    const why = 'With no debugger to set the PC, the chip must find the image itself.';
    const findings = [
      ...(await checksumFindings(probe)),
      holds('the image runs', isInImage, why, `The core is at ${hex(pc)}, outside the image.`),
    ];
    return { findings, message: `With halting debug off, the core reaches ${hex(pc)} in the image.` };
  },
};

async function checksumFindings(probe: Probe): Promise<Finding[]> {
  const { family, memory } = probe.board.chip;
  const { checksummedWords } = family.flash;
  if (!checksummedWords || memory[0].kind !== 'flash') return [];
  const sum = (await probe.readWords(memory[0].start, checksummedWords)).reduce(
    (total, word) => (total + word) >>> 0,
  );
  const why = 'The boot ROM starts a flash bank only if its first eight words add up to 0.';
  const mismatch =
    `The boot checksum in vector 7 is missing: the words add up to ${hex(sum)}. ` +
    'Such an image runs when a debugger starts it, but does not boot by itself. "vectorcatch flash" writes the checksum.';
  return [holds('the boot checksum is valid', sum === 0, why, mismatch)];
}

export const serialConsole: Stage = {
  name: 'console',
  pointsTo:
    'Garbled text points to a wrong baud rate. Silence points to the wrong pins or port, to TX and RX being swapped, or to a missing ground wire.',
  async run({ session }) {
    const { kernel, hasAgent, image, isOverSwd } = session.firmware;
    if (isOverSwd) return { skipped: 'the agent is reached over SWD, with no UART' };
    if (!kernel && !hasAgent) return { skipped: NO_AGENT };
    if (kernel && !kernel.hasShell) return { skipped: 'the image starts no NSH that could answer' };
    const { board } = session.probe;
    const pins = board.uart && `${board.uart.name.toUpperCase()} (TX ${board.uart.tx}, RX ${board.uart.rx})`;
    const wiring = `${pins ?? 'The serial port'} at ${consoleBaud(board)} baud`;
    let problem: string | undefined;
    try {
      await talk(session);
    } catch (error) {
      if (error instanceof KernelPanic) return { skipped: CRASHED };
      if (!(error instanceof BenchFault && CONSOLE_FAULTS.includes(error.code))) throw error;
      // Silence counts against the wiring only if the probe that started the firmware still works.
      await session.probe.poll();
      if (kernel && isTrouble(await sampleCore(session.probe, image))) return { skipped: CRASHED };
      problem = error.message;
    }
    const why = `The console is expected here: ${wiring}.`;
    return {
      findings: [holds('the console answers', !problem, why, problem ?? '')],
      message: `${wiring} works both ways.`,
    };
  },
};

async function talk(session: BoardSession): Promise<void> {
  session.endConversation();
  if (!session.firmware.kernel) return (await session.agent()).ping();
  const shell = await session.restartWithConsole();
  await shell.waitForPrompt();
  await shell.run('help');
}
