// Small measurements of what no recording from silicon confirms yet. They record what the chip does, and judge nothing.
import { decodeRegister, DEMCR, exceptionName, ICSR, NVIC_ISPR, SHCSR, SHPR2 } from '../demcr/index.js';
import type { Probe } from '../probe/index.js';
import type { Behaviour } from '../result/results.js';
import { BenchFault } from '../support/errors.js';
import { hex, plural } from '../support/text.js';
import { type Code, type RamProgram, runFromRam, type Stopped } from './ram-program.js';

const LOAD = [0x6801]; // ldr r1, [r0]
const STORE = [0x6001]; // str r1, [r0]
const BARRIER = [0xf3bf, 0x8f4f, 0xf3bf, 0x8f6f]; // dsb; isb
const SET_CONTROL = [0xf382, 0x8814, 0xf3bf, 0x8f6f]; // msr control, r2; isb
const SVC = [0xdf00];
const UDF = [0xde00];
const CPSID_F = [0xb671];
const [CPSID_I, CPSIE_I] = [0xb672, 0xb662];
const PEND_THEN_UNMASK = [CPSID_I, ...STORE, ...BARRIER, CPSIE_I];
const adds = (count: number): Code => Array<number>(count).fill(0x3701); // adds r7, #1

/** Counts in r4 how often SysTick is pending after it was stopped and cleared, for each reload value from r3 down. */
const STOP_SYSTICK = [
  CPSID_I,
  ...[0x6043, 0x6083, 0x6005], // again: str r3, [r0, #4]; str r3, [r0, #8]; str r5, [r0]
  ...adds(4),
  ...[0x6006, 0x600a], // str r6, [r0]; str r2, [r1]
  ...BARRIER,
  ...[0x680f, 0x01bf, 0x4174], // ldr r7, [r1]; lsls r7, #6; adcs r4, r6
  ...[0x600a, 0x3b01, 0xd1ec], // str r2, [r1]; subs r3, #1; bne again
];
const SYSTICK = { CSR: 0xe000e010, RUNNING: 7, PENDSTCLR: 1 << 25, RELOADS: 32 };
const MPU = { CTRL: 0xe000ed94, RNR: 0xe000ed98, RBAR: 0xe000ed9c, RASR: 0xe000eda0 };
/** 32 bytes that allow no access, with the default map behind them. */
const GUARD = { attributes: (4 << 1) | 1, control: 0b101 };
const CONTROL = { nPRIV: 1, SPSEL: 2 };
const OWN_HANDLERS = [SHCSR.address, SHCSR.mask.BUSFAULTENA | SHCSR.mask.MEMFAULTENA] as const;
const AFTER_PEND = 8;
const ROUND_TRIPS = 21;

interface Experiment extends RamProgram {
  name: string;
  question: string;
  /** Puts the result in words, for a core that halted. By default it names the exception and the fault status. */
  read?: (stopped: Stopped) => string | Promise<string>;
}

function experiments({ board: { core } }: Probe): Experiment[] {
  const nowhere = core.faultAddress;
  const guard: Experiment = {
    name: 'mpu-in-system-space',
    question: `Does an MPU region at ${hex(nowhere)} stop a load?`,
    thread: LOAD,
    registers: { r0: nowhere },
    writes: [
      OWN_HANDLERS,
      [MPU.RNR, 0],
      [MPU.RBAR, nowhere],
      [MPU.RASR, GUARD.attributes],
      [MPU.CTRL, GUARD.control],
    ],
  };
  return [
    {
      name: 'load-from-nowhere',
      question: `Does a load from ${hex(nowhere)} give a bus error?`,
      thread: LOAD,
      registers: { r0: nowhere },
      writes: [OWN_HANDLERS],
    },
    {
      name: 'store-to-nowhere',
      question: `Is the bus error of a store to ${hex(nowhere)} precise?`,
      thread: [...STORE, ...BARRIER],
      registers: { r0: nowhere },
      writes: [OWN_HANDLERS],
    },
    ...(core.mpu ? [guard] : []),
    {
      name: 'unprivileged-nvic-store',
      question: 'Does an unprivileged store to the NVIC fault precisely?',
      thread: [...SET_CONTROL, ...STORE, ...BARRIER],
      registers: { r0: NVIC_ISPR, r1: 0, r2: CONTROL.nPRIV },
      writes: [OWN_HANDLERS],
    },
    {
      name: 'stacking-fault',
      question: 'When the frame of an SVC cannot be stacked, is SVCall left pending or made active?',
      thread: [...SET_CONTROL, ...SVC],
      registers: { r2: CONTROL.SPSEL, psp: nowhere + 0x100 },
      writes: [OWN_HANDLERS, [SHPR2.address, 0x80000000]],
      read: (stopped) =>
        `${describeEntry(stopped)} SHCSR shows ${decodeRegister('shcsr', stopped.snapshot.shcsr).summary}.`,
    },
    {
      name: 'stacking-fault-at-nmi',
      question: 'Does the core lock up when the frame of an NMI cannot be stacked under FAULTMASK?',
      thread: [...CPSID_F, ...STORE, ...BARRIER],
      registers: { r0: ICSR.address, r1: ICSR.mask.NMIPENDSET, msp: nowhere + 0x100 },
    },
    {
      name: 'cpsid-f-in-hardfault',
      question: 'Can the HardFault handler set FAULTMASK?',
      thread: UDF,
      handler: CPSID_F,
      read: (stopped) => `${describeEntry(stopped)} FAULTMASK is ${stopped.snapshot.faultmask}.`,
    },
    {
      name: 'catch-of-an-escalated-fault',
      question: 'Does VC_STATERR alone halt the core when its fault escalates to HardFault?',
      thread: UDF,
      catches: DEMCR.mask.VC_STATERR,
      read: (stopped) =>
        `${describeEntry(stopped)} The catch ${stopped.wasCaught ? 'halted' : 'did not halt'} it.`,
    },
    {
      name: 'late-pend',
      question: 'How many instructions run after a store that pends PendSV, with no barrier?',
      thread: [...STORE, ...adds(AFTER_PEND)],
      registers: { r0: ICSR.address, r1: ICSR.mask.PENDSVSET },
      read: (stopped) => describeDelay(stopped, STORE),
    },
    {
      name: 'late-unmask',
      question: 'How many instructions run after a CPSIE that lets PendSV in, with no barrier?',
      thread: [...PEND_THEN_UNMASK, ...adds(AFTER_PEND)],
      registers: { r0: ICSR.address, r1: ICSR.mask.PENDSVSET },
      read: (stopped) => describeDelay(stopped, PEND_THEN_UNMASK),
    },
    {
      name: 'systick-after-its-stop',
      question:
        'Can SysTick be pending after a store that stops it and one that clears it, with no barrier between?',
      thread: STOP_SYSTICK,
      registers: {
        r0: SYSTICK.CSR,
        r1: ICSR.address,
        r2: SYSTICK.PENDSTCLR,
        r3: SYSTICK.RELOADS,
        r4: 0,
        r5: SYSTICK.RUNNING,
        r6: 0,
      },
      read: (stopped) =>
        stopped.exception === 0
          ? `It was pending for ${stopped.snapshot.r4} of ${SYSTICK.RELOADS} reload values.`
          : describeEntry(stopped),
    },
  ];
}

function describeEntry({ exception, snapshot }: Stopped): string {
  const status = decodeRegister('cfsr', snapshot.cfsr).summary || 'no fault';
  return `The core ${exception === 0 ? 'took no exception' : `entered ${exceptionName(exception)}`}, and CFSR shows ${status}.`;
}

async function describeDelay(stopped: Stopped, cause: Code): Promise<string> {
  if (stopped.exception === 0) return `All ${AFTER_PEND} ran, and PendSV had not been taken.`;
  const instructions = (await stopped.enteredAt()) - cause.length;
  return `The core entered ${exceptionName(stopped.exception)} after ${plural(instructions, 'instruction')}.`;
}

async function perform(probe: Probe, experiment: Experiment): Promise<Behaviour> {
  const { name, question, read = describeEntry } = experiment;
  const stopped = await runFromRam(probe, experiment);
  const otherwise = stopped.state === 'lockup' ? 'The core locked up.' : 'The core did not stop.';
  return {
    name,
    question,
    observed: stopped.state === 'halted' ? await read(stopped) : otherwise,
    registers: stopped.snapshot,
  };
}

async function timeRoundTrip(probe: Probe): Promise<Behaviour> {
  const times: number[] = [];
  while (times.length < ROUND_TRIPS) {
    const before = performance.now();
    await probe.readWord(DEMCR.address);
    times.push(performance.now() - before);
  }
  const median = times.sort((a, b) => a - b)[ROUND_TRIPS >> 1];
  const question = 'How long does it take to read one word through the probe?';
  return {
    name: 'probe-round-trip',
    question,
    observed: `The median of ${ROUND_TRIPS} reads is ${median.toFixed(2)} ms.`,
  };
}

/** A case that gets no bus fault is skipped only if the debugger gets none either, so the two had better agree. */
async function accessNowhere(probe: Probe): Promise<Behaviour> {
  const address = probe.board.core.faultAddress;
  const outcomes: string[] = [];
  for (const access of [{ address }, { address, value: 0 }])
    outcomes.push((await probe.tryTransfer([access])) ? 'got through' : 'failed');
  return {
    name: 'debugger-at-nowhere',
    question: `Does the debugger get a bus error at ${hex(address)}?`,
    observed: `Its read ${outcomes[0]}, and its write ${outcomes[1]}.`,
  };
}

/** It overwrites RAM and leaves the core halted. A bench fault costs only the measurement that met it. */
export async function measureBehaviours(probe: Probe): Promise<Behaviour[]> {
  const behaviours: Behaviour[] = [await timeRoundTrip(probe), await accessNowhere(probe)];
  for (const experiment of experiments(probe)) {
    const { name, question } = experiment;
    try {
      behaviours.push(await perform(probe, experiment));
    } catch (error) {
      if (!(error instanceof BenchFault)) throw error;
      behaviours.push({ name, question, observed: `This could not be measured. ${error.message}` });
    }
  }
  return behaviours;
}
