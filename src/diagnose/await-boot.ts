import { NVIC_ISER, SYST_CSR } from '../demcr/index.js';
import type { KernelProfile, NshConsole } from '../nuttx/index.js';
import type { Probe } from '../probe/index.js';
import { BenchFault } from '../support/errors.js';

const BOOT_MS = 10_000;
const POLL_MS = 50;
/** For the rest of the boot, and the first steps of the first program. */
const FIRST_STEPS_MS = 500;

/**
 * Waits for NuttX to boot, and gives what it printed before its prompt. With no shell it may print nothing at all, so
 * SWD has to tell: the kernel sets up its priorities, then its timer and its drivers, and then starts the first program.
 */
export async function awaitBoot(
  probe: Probe,
  shell: NshConsole,
  { hasShell }: KernelProfile,
): Promise<string> {
  if (hasShell) return shell.waitForPrompt();
  if (!(await comesTrue(shell, () => hasInterrupts(probe))))
    throw new BenchFault(
      `NuttX enabled neither SysTick nor any IRQ within ${BOOT_MS / 1000} s of the reset.`,
      { code: 'boot-timeout' },
    );
  await shell.listen(FIRST_STEPS_MS);
  return '';
}

/** Whether it does so within the time that a boot may take. A panic ends the wait. */
export async function comesTrue(
  shell: NshConsole,
  holds: () => boolean | Promise<boolean>,
): Promise<boolean> {
  const deadline = performance.now() + BOOT_MS;
  while (!(await holds())) {
    if (performance.now() > deadline) return false;
    await shell.listen(POLL_MS);
  }
  return true;
}

async function hasInterrupts(probe: Probe): Promise<boolean> {
  if ((await probe.readWord(SYST_CSR.address)) & SYST_CSR.mask.TICKINT) return true;
  const enabled = await probe.readMemory(NVIC_ISER, 4 * Math.ceil(probe.board.chip.irqCount / 32));
  return enabled.some((byte) => byte !== 0);
}
