import { DEMCR } from './debug/debug-unit.js';
import { delayMasks } from './errata.js';
import {
  BFARVALID,
  HFSR_FORCED,
  IRQ0,
  NMI,
  PENDSV,
  SVCALL,
  USAGE_FAULT,
  VC_HARDERR,
} from './exceptions/faults.js';
import { EXC_RETURN_PSP } from './exceptions/stack-frames.js';
import type { Processor } from './processor.js';
import { LR, S0 } from './registers.js';
import { BASEPRI, BASEPRI_MAX, FAULTMASK, PRIMASK } from './system/special-registers.js';
import { wrap } from './wrap.js';

export interface Defect {
  name: string;
  area: 'core' | 'debug' | 'kernel';
  description: string;
}

/** Each defect wraps methods of one core's units, so a sound core holds no trace of any. */
type Flaw = [description: string, apply: (cpu: Processor) => void];

/** Tells the lines that a peripheral drives. Some defects spare them, so that the serial link survives. */
function peripheralLines({ nvic }: Processor): Set<number> {
  const lines = new Set<number>();
  wrap(nvic, 'setLine', (sound, line, level) => {
    if (level) lines.add(IRQ0 + line);
    sound(line, level);
  });
  return lines;
}

function afterReturnFrom(exception: number, { frames, registers }: Processor, damage: () => void): void {
  wrap(frames, 'pop', (sound, excReturn) => {
    const isAffected = registers.ipsr === exception;
    const fault = sound(excReturn);
    if (isAffected) damage();
    return fault;
  });
}

function hideProcessStack({ exceptions, registers }: Processor): void {
  let misled: number | undefined;
  wrap(exceptions, 'completeEntry', (sound) => {
    sound();
    if (registers.ipsr < IRQ0 || !(registers.r[LR] & EXC_RETURN_PSP)) return;
    registers.r[LR] &= ~EXC_RETURN_PSP;
    misled = registers.ipsr;
  });
  wrap(exceptions, 'returnFromException', (sound, excReturn) => {
    if (registers.ipsr !== misled) return sound(excReturn);
    misled = undefined;
    sound(excReturn | EXC_RETURN_PSP);
  });
  wrap(exceptions, 'reset', (sound) => {
    misled = undefined;
    sound();
  });
}

const CORE: Record<string, Flaw> = {
  'primask-lets-svc-through': [
    'An SVC under PRIMASK is taken, where it must escalate to HardFault.',
    ({ nvic }) =>
      wrap(nvic, 'canPreempt', (sound, exception, ignore) =>
        sound(exception, ignore || exception === SVCALL),
      ),
  ],
  'basepri-off-by-one': [
    'An exception whose priority equals BASEPRI gets through.',
    ({ nvic }) => wrap(nvic, 'basepriBoost', (sound, basepri) => sound(basepri) + 1),
  ],
  'basepri-ignores-prigroup': [
    'BASEPRI masks by its whole value, subpriority included.',
    ({ nvic }) => wrap(nvic, 'basepriBoost', (sound, basepri) => basepri || sound(basepri)),
  ],
  'basepri-max-loosens': [
    'A write to BASEPRI_MAX can lower the mask.',
    ({ special }) =>
      wrap(special, 'write', (sound, sysm, value) => sound(sysm === BASEPRI_MAX ? BASEPRI : sysm, value)),
  ],
  'faultmask-masks-nmi': [
    'An NMI raised under FAULTMASK is lost.',
    ({ nvic, registers }) =>
      wrap(nvic, 'pend', (sound, exception) =>
        exception === NMI && registers.faultmask ? undefined : sound(exception),
      ),
  ],
  'faultmask-set-in-nmi': [
    'The NMI handler can set FAULTMASK.',
    ({ special, registers }) =>
      wrap(special, 'write', (sound, sysm, value) => {
        if (sysm === FAULTMASK && registers.ipsr === NMI) registers.faultmask = value & 1;
        sound(sysm, value);
      }),
  ],
  'faultmask-survives-return': [
    'An exception return leaves FAULTMASK set.',
    ({ exceptions, nvic }) => wrap(exceptions, 'deactivate', (_, exception) => nvic.deactivate(exception)),
  ],
  'primask-cleared-on-return': [
    'An exception return clears PRIMASK.',
    ({ exceptions, registers }) =>
      wrap(exceptions, 'deactivate', (sound, exception) => {
        registers.primask = 0;
        sound(exception);
      }),
  ],
  'unprivileged-cpsid-works': [
    'Unprivileged code can change PRIMASK.',
    ({ special }) =>
      wrap(special, 'write', (sound, sysm, value) =>
        sysm === PRIMASK ? special.writePrivileged(sysm, value) : sound(sysm, value),
      ),
  ],
  'subpriority-preempts': [
    'A higher subpriority preempts a handler of the same group.',
    ({ nvic }) =>
      wrap(nvic, 'canPreempt', (_, exception, ignorePrimask = false) => {
        const priority = nvic.priority[exception];
        const outranksActive = nvic.active.members.every((other) => priority < nvic.priority[other]);
        return outranksActive && nvic.groupPriority(priority) < nvic.maskBoost(ignorePrimask);
      }),
  ],
  'ties-go-to-higher-number': [
    'Of two pending exceptions with one priority, the higher number is taken first.',
    ({ nvic }) =>
      wrap(nvic, 'outranks', (sound, a, b) => (nvic.priority[a] === nvic.priority[b] ? a > b : sound(a, b))),
  ],
  'disabled-irq-taken': [
    'An IRQ that software pends is taken even though it is disabled.',
    (cpu) => {
      const spared = peripheralLines(cpu);
      wrap(
        cpu.nvic,
        'isEligible',
        (sound, exception) => sound(exception) || (exception >= IRQ0 && !spared.has(exception)),
      );
    },
  ],
  'unpend-ignored': [
    'An IRQ handler cannot clear a pending exception.',
    ({ nvic, registers }) =>
      wrap(nvic, 'unpend', (sound, exception) => (registers.ipsr >= IRQ0 ? undefined : sound(exception))),
  ],
  'tail-chain-loses-pend': [
    'An IRQ that should be tail-chained loses its pending state.',
    ({ exceptions, nvic }) =>
      wrap(exceptions, 'deactivate', (sound, exception) => {
        sound(exception);
        if (nvic.hasPreemptingException() && nvic.highestPending() >= IRQ0)
          nvic.unpend(nvic.highestPending());
      }),
  ],
  'no-forced-bit': [
    'Escalation to HardFault does not set HFSR.FORCED.',
    ({ exceptions }) => wrap(exceptions, 'pendHardFault', (sound, hfsr) => sound(hfsr & ~HFSR_FORCED)),
  ],
  'no-lockup-on-svc': [
    'An SVC that must lock the core up, as in the HardFault handler, is ignored.',
    ({ exceptions, nvic }) =>
      wrap(exceptions, 'supervisorCall', (sound) => (nvic.executionPriority() < 0 ? undefined : sound())),
  ],
  'disabled-usagefault-taken': [
    'UsageFault is taken while it is disabled, where it must escalate.',
    ({ exceptions, nvic }) => {
      wrap(exceptions, 'canTake', (sound, exception) =>
        exception === USAGE_FAULT ? nvic.canPreempt(exception) : sound(exception),
      );
      wrap(nvic, 'isEligible', (sound, exception) => exception === USAGE_FAULT || sound(exception));
    },
  ],
  'divide-trap-missing': [
    'A division by zero gives 0 even with CCR.DIV_0_TRP set.',
    ({ exceptions }) => wrap(exceptions, 'trapsDivisionByZero', () => false),
  ],
  'nocp-as-undefined': [
    'An instruction for an absent coprocessor is reported as UNDEFINSTR.',
    ({ exceptions }) => wrap(exceptions, 'noCoprocessor', () => exceptions.undefinedInstruction()),
  ],
  'bfar-not-valid': [
    'A precise BusFault does not set BFARVALID.',
    ({ exceptions, scb }) =>
      wrap(exceptions, 'raiseFault', (sound, fault) => {
        sound(fault);
        scb.cfsr &= ~BFARVALID;
      }),
  ],
  'mpu-ignores-reads': [
    'The MPU lets every load through.',
    ({ mpu }) =>
      wrap(
        mpu,
        'permits',
        (sound, address, access, privileged) => access === 'read' || sound(address, access, privileged),
      ),
  ],
  'mpu-ignores-writes': [
    'The MPU lets every store through.',
    ({ mpu }) =>
      wrap(
        mpu,
        'permits',
        (sound, address, access, privileged) => access === 'write' || sound(address, access, privileged),
      ),
  ],
  'monitor-survives-exception': [
    'Exception entry and return leave the exclusive monitor as it is.',
    ({ exceptions, data }) =>
      wrap(exceptions, 'noteContextChange', (sound) => {
        const { exclusive } = data;
        sound();
        data.exclusive = exclusive;
      }),
  ],
  'exc-return-unchecked': [
    'A return with a reserved EXC_RETURN value goes ahead, where it must be a UsageFault.',
    ({ exceptions }) => wrap(exceptions, 'isValidReturn', () => true),
  ],
  'imprecise-fault-lost': [
    'A buffered store that the bus refuses raises no BusFault.',
    ({ exceptions }) => wrap(exceptions, 'pendFault', () => undefined),
  ],
  'stack-not-realigned': [
    'Exception entry ignores CCR.STKALIGN.',
    ({ frames }) => wrap(frames, 'alignsStack', (_, extended) => extended),
  ],
  'exc-return-wrong-stack': [
    'An IRQ that interrupts code on PSP gets an EXC_RETURN that names MSP.',
    hideProcessStack,
  ],
};

const KERNEL: Record<string, Flaw> = {
  'late-mask': [
    'Raising PRIMASK or BASEPRI takes effect one instruction late.',
    (cpu) => delayMasks(cpu, [PRIMASK, BASEPRI, BASEPRI_MAX], peripheralLines(cpu)),
  ],
  'svcall-priority-never-set': [
    'Writes to SHPR2 are dropped, and SVCall stays at 0x80.',
    ({ nvic }) => {
      wrap(nvic, 'setPriority', (sound, exception, value) =>
        sound(exception, exception === SVCALL ? 0x80 : value),
      );
      wrap(nvic, 'reset', (sound) => {
        sound();
        nvic.setPriority(SVCALL, 0x80);
      });
    },
  ],
  'lazy-stacking-loses-fp': [
    'Lazy stacking saves zeros in place of S0 to S15.',
    ({ fpu, registers }) =>
      wrap(fpu, 'preserveLazily', (sound) => {
        registers.r.fill(0, S0, S0 + 16);
        sound();
      }),
  ],
  'flags-lost-on-return': [
    'A return from SVCall clears the flags.',
    (cpu) => afterReturnFrom(SVCALL, cpu, () => cpu.registers.setNzcvq(0)),
  ],
  'r12-lost-on-return': [
    'A return from PendSV clears R12.',
    (cpu) => afterReturnFrom(PENDSV, cpu, () => (cpu.registers.r[12] = 0)),
  ],
};

const DEBUG: Record<string, Flaw> = {
  'vector-catch-ignored': [
    'No fault is caught, whatever DEMCR says.',
    ({ debug }) => wrap(debug, 'enterHandler', (sound) => sound(0)),
  ],
  'vector-catch-when-unarmed': [
    'With a debugger attached, HardFault halts the core even though VC_HARDERR is clear.',
    ({ debug }) =>
      wrap(debug, 'isArmed', (sound, catchBits) => (catchBits & VC_HARDERR) !== 0 || sound(catchBits)),
  ],
  'vector-catch-sticks': [
    'Firmware cannot clear VC_HARDERR.',
    ({ ppb, debug }) =>
      wrap(ppb, 'write', (sound, address, size, value, master) => {
        const kept = address >>> 0 === DEMCR && master !== 'debugger' ? debug.demcr & VC_HARDERR : 0;
        sound(address, size, value | kept, master);
      }),
  ],
  'bkpt-misses-monitor': [
    'BKPT escalates to HardFault even though DebugMonitor could take it.',
    ({ debug }) => wrap(debug, 'enterMonitor', () => false),
  ],
};

const SVCS_TO_RESET = 64;

/** No single case of ordinary length shows these, so they cannot be shrunk. */
const SPORADIC: Record<string, Flaw> = {
  'resets-itself': [
    `The core asks for a system reset at its ${SVCS_TO_RESET}th SVC after each reset.`,
    (cpu) => {
      let calls = 0;
      wrap(cpu.exceptions, 'supervisorCall', (sound) => {
        if (++calls === SVCS_TO_RESET) cpu.requestReset('system');
        sound();
      });
      wrap(cpu.exceptions, 'reset', (sound) => {
        calls = 0;
        sound();
      });
    },
  ],
};

export const SPORADIC_DEFECTS: readonly Defect[] = Object.entries(SPORADIC).map(([name, [description]]) => ({
  name,
  area: 'core',
  description,
}));

const AREAS = [
  ['core', CORE],
  ['kernel', KERNEL],
  ['debug', DEBUG],
] as const;

export const CORE_DEFECTS: readonly Defect[] = AREAS.flatMap(([area, flaws]) =>
  Object.entries(flaws).map(([name, [description]]) => ({ name, area, description })),
);

export function applyDefect(cpu: Processor, name: string): void {
  const flaws = [...AREAS.map(([, inArea]) => inArea), SPORADIC].find((inArea) =>
    Object.hasOwn(inArea, name),
  );
  if (!flaws) throw new RangeError(`The core has no defect named ${JSON.stringify(name)}.`);
  flaws[name][1](cpu);
}
