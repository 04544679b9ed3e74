import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { BenchFault, codeOf, messageOf } from '../support/errors.js';

/** Two commands, each a program and its arguments. No shell sees them. */
export interface PowerSpec {
  on: string[];
  off: string[];
  /** How long the board stays off. */
  offMs?: number;
  /** Where the commands run: the bench file's folder. */
  folder?: string;
}

const COMMAND_DEADLINE_MS = 20_000;
const DEFAULT_OFF_MS = 2000;
const MAX_QUOTED_LENGTH = 300;

/** A port of a USB hub that can switch its power. */
export function uhubctlPower(hub: string, port: number): PowerSpec {
  const command = ['uhubctl', '--location', hub, '--ports', String(port), '--action'];
  return { on: [...command, 'on'], off: [...command, 'off'] };
}

/** An abort cuts the pause short, but the board is never left off. */
export async function cyclePower(power: PowerSpec, signal?: AbortSignal): Promise<void> {
  signal?.throwIfAborted();
  await setPower(power, false);
  await sleep(power.offMs ?? DEFAULT_OFF_MS, undefined, { signal }).catch(() => undefined);
  await setPower(power, true);
  signal?.throwIfAborted();
}

export async function setPower(
  power: PowerSpec,
  on: boolean,
  deadlineMs = COMMAND_DEADLINE_MS,
): Promise<void> {
  const [program, ...args] = on ? power.on : power.off;
  // Only the program is named: its arguments may hold a password.
  const fault = (problem: string): BenchFault =>
    new BenchFault(`The power cannot be switched ${on ? 'on' : 'off'}: ${program} ${problem}.`, {
      code: 'power-switch',
      advice: 'Try running the command that the bench file gives under "power" by hand.',
      permanent: true,
    });
  const child = spawn(program, args, { cwd: power.folder, stdio: ['ignore', 'ignore', 'pipe'] });
  let complaint = '';
  child.stderr.on('data', (text) => (complaint = (complaint + String(text)).slice(-MAX_QUOTED_LENGTH)));
  try {
    await once(child, 'close', { signal: AbortSignal.timeout(deadlineMs) });
  } catch (error) {
    child.kill('SIGKILL');
    child.stderr.destroy();
    if (codeOf(error) === 'ENOENT') throw fault('is not installed');
    if (codeOf(error) !== 'ABORT_ERR') throw fault(`cannot be run: ${messageOf(error)}`);
    if (child.exitCode === null) throw fault(`did not end within ${deadlineMs / 1000} s`);
  }
  if (child.exitCode === 0) return;
  const words = complaint.trim() && ` and said "${complaint.trim()}"`;
  throw fault(`ended with ${child.signalCode ?? `status ${child.exitCode}`}${words}`);
}
