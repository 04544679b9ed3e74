import { access, constants } from 'node:fs/promises';
import { consoleBaud } from '../board/board.js';
import { agentImage, ramAgentImage } from '../agent/image.js';
import { cpuName } from '../demcr/index.js';
import { AgentClient } from '../agent/client.js';
import { MailboxLine } from './mailbox-line.js';
import { NshConsole } from '../nuttx/index.js';
import {
  checkOpenOcd,
  describeProbe,
  discover,
  type Identity,
  locateOpenOcd,
  USB_ACCESS_ADVICE,
} from '../probe/index.js';
import { BenchFault, InputError } from '../support/errors.js';
import { boardLabel, hex } from '../support/text.js';
import { type BoardFlags, NoBoardError, selectBoards } from './board-selection.js';
import type { BoardSpec } from './board-spec.js';
import { flashAndStart } from './boot.js';
import { usesSwdLink } from './link.js';
import { Rig } from './rig.js';
import { hasConsole, noProbe, UNWIRED_PORT } from './usb-attachment.js';

export interface Checkup {
  /** Absent for what concerns the host. */
  board?: string;
  check: string;
  status: 'ok' | 'warning' | 'failed';
  /** What was found, and for a problem its fix. */
  detail: string;
  faultCode?: string;
}

export interface DoctorOptions {
  /** Allows programming the agent, the only sure test of the serial link. */
  flash?: boolean;
  signal?: AbortSignal;
}

type Remark = string | { warning: string };

const MIN_VOLTS = 2.0;
const MAX_VOLTS = 3.7;
const LISTEN_MS = 1200;
const AGENT_START_MS = 3000;

/** Checks the host and each chosen board, as far as each check allows the next. */
export async function examineBench(flags: BoardFlags, options: DoctorOptions): Promise<Checkup[]> {
  const host = new Checklist();
  const selection = await selectBoards(flags, { runsCases: true, mayReset: options.flash === true }).catch(
    async (error: unknown) => {
      if (error instanceof NoBoardError)
        return noProbe(await discover(), { kind: flags.probe, serial: flags.serial });
      if (error instanceof BenchFault) return error;
      throw error;
    },
  );
  const specs = selection instanceof BenchFault ? [] : selection;
  const needsOpenOcd = specs.length === 0 || specs.some(({ attach }) => !attach);
  const hasOpenOcd =
    !needsOpenOcd ||
    (await host.check('OpenOCD', async () => {
      const program = locateOpenOcd(specs.at(0)?.openocd ?? flags.openocd);
      return `${await checkOpenOcd(program)}, at ${program}`;
    }));
  if (!hasOpenOcd) return host.findings;
  if (selection instanceof BenchFault) await host.check('probe', () => Promise.reject(selection));
  const boards = await Promise.all(specs.map((spec) => examineBoard(spec, options)));
  return [...host.findings, ...boards.flat()];
}

async function examineBoard(spec: BoardSpec, options: DoctorOptions): Promise<Checkup[]> {
  const list = new Checklist(boardLabel(spec.name, spec.virtual !== undefined));
  const flash = options.flash === true || (spec.virtual !== undefined && !spec.virtual.flashFile);
  // A chip with no board file may well be meant for NuttX, whose port is named.
  const isOverSwd = usesSwdLink(spec) && (spec.link === 'swd' || spec.port === undefined);
  let rig: Rig;
  try {
    rig = await Rig.acquire(spec, { signal: options.signal, mayReset: options.flash, borrowsRam: isOverSwd });
  } catch (error) {
    if (!(error instanceof BenchFault)) throw error;
    await list.check('probe', () => Promise.reject(error));
    return list.findings;
  }
  try {
    const hasChip = await checkDebugPort(rig, list);
    if (hasChip && isOverSwd) await list.check('SWD link', () => checkSwdLink(rig, flash, options.signal));
    const { probe } = rig.usb;
    if (isOverSwd && probe?.port && spec.port === undefined && !hasConsole(probe, spec.board))
      await list.check('serial port', () => ({
        warning: `${UNWIRED_PORT}. A NuttX image needs a USB-serial adapter.`,
      }));
    const hasPort =
      !isOverSwd && (await list.check('serial port', () => rig.line().then(() => rig.portPath ?? '')));
    if (hasChip && hasPort)
      await list.check('serial link', () => (flash ? tryAgent : listen)(rig, options.signal));
    const board = boardLabel(spec.name, rig.isVirtual === true);
    return list.findings.map((finding) => ({ ...finding, board }));
  } finally {
    await rig.close();
  }
}

async function checkDebugPort(rig: Rig, list: Checklist): Promise<boolean> {
  const { probe, absence } = rig.usb;
  if (absence) await list.check('USB', () => ({ warning: absence.message }));
  if (probe) await list.check('USB', () => describeProbe(probe));
  const node = probe?.usb.node;
  // A CMSIS-DAP probe may be reached through hidraw, without its USB device file.
  if (node && probe.kind !== 'cmsis-dap' && !(await list.check('permissions', () => checkAccess(node))))
    return false;
  const connects = await list.check('probe', async () => {
    const { connectedUnderReset } = await rig.probe();
    if (!connectedUnderReset) return `${rig.usb.adapter.kind}, connected over SWD`;
    return {
      warning:
        'The chip answered only while it was held in reset. Its firmware probably sleeps, or uses the SWD pins for something else.',
    };
  });
  if (!connects) return false;
  const { identity } = await rig.probe();
  await list.check('voltage', () => judgeVoltage(identity));
  return list.check('IDCODE', () => `${hex(identity.idcode)}, a ${cpuName(identity.cpuid)}`);
}

async function checkAccess(node: string): Promise<Remark> {
  await access(node, constants.R_OK | constants.W_OK).catch(() => {
    throw new BenchFault(`You have no permission to use ${node}.`, {
      code: 'probe-permission',
      advice: USB_ACCESS_ADVICE,
    });
  });
  return `you have permission to use ${node}`;
}

function judgeVoltage({ voltage }: Identity): Remark {
  if (voltage === undefined) return 'this probe does not measure it';
  const volts = `${voltage.toFixed(2)} V`;
  if (voltage >= MIN_VOLTS && voltage <= MAX_VOLTS) return volts;
  return { warning: `The probe measures ${volts}. Check the board's supply and the VTref wire.` };
}

async function tryAgent(rig: Rig, signal?: AbortSignal): Promise<Remark> {
  await flashAndStart(rig, agentImage(rig.spec.board));
  return greetAgent(rig, AGENT_START_MS, signal);
}

async function checkSwdLink(rig: Rig, mayStart: boolean, signal?: AbortSignal): Promise<Remark> {
  const { board } = rig.spec;
  const image = ramAgentImage(board.chip);
  if (!mayStart) return 'the agent will run from RAM, with no serial port; a NuttX image needs one';
  if (board.reset === 'vectreset') await (await rig.probe()).resetWholeChip();
  await flashAndStart(rig, image);
  const line = new MailboxLine(await rig.probe(), image);
  (await AgentClient.connect(line, board.core, { timeoutMs: AGENT_START_MS, signal })).close();
  return 'the agent answers from RAM';
}

async function greetAgent(rig: Rig, timeoutMs: number, signal?: AbortSignal): Promise<Remark> {
  const { board } = rig.spec;
  (await AgentClient.connect(await rig.line(), board.core, { timeoutMs, signal })).close();
  return `the agent answers at ${consoleBaud(board)} baud`;
}

/** Silence proves nothing, as the chip may hold any firmware. */
async function listen(rig: Rig, signal?: AbortSignal): Promise<Remark> {
  const shell = new NshConsole(await rig.line(), { signal });
  const hasPrompt = await shell.waitForPrompt(LISTEN_MS).then(
    () => true,
    () => false,
  );
  shell.dispose();
  if (hasPrompt) return `NSH answers at ${consoleBaud(rig.spec.board)} baud`;
  return greetAgent(rig, LISTEN_MS, signal).catch((error: unknown) => {
    if (!(error instanceof BenchFault)) throw error;
    return {
      warning:
        'Neither NSH nor the agent answers. To be sure of the wiring, add --flash, which programs the agent.',
    };
  });
}

class Checklist {
  readonly findings: Checkup[] = [];

  constructor(private readonly board?: string) {}

  /** Says whether the checks that build on this one can go ahead. */
  async check(check: string, test: () => Remark | Promise<Remark>): Promise<boolean> {
    const note = (status: Checkup['status'], detail: string, faultCode?: string): boolean => {
      this.findings.push({ board: this.board, check, status, detail, faultCode });
      return status !== 'failed';
    };
    try {
      const outcome = await test();
      return typeof outcome === 'string' ? note('ok', outcome) : note('warning', outcome.warning);
    } catch (error) {
      if (error instanceof BenchFault) return note('failed', error.message, error.code);
      if (error instanceof InputError) return note('failed', error.message);
      throw error;
    }
  }
}
