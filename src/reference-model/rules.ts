import { SCHEDULER_RULES } from './scheduler/rules.js';

/** No case can use these on a later kernel. */
export const EARLY_RULES = {
  'wake-on-exit':
    'Up to NuttX 12.6, an IRQ that wakes a higher thread switches to it as it returns, with no PendSV.',
  'rests-at-lowest':
    'Up to NuttX 12.6, a thread keeps BASEPRI at the lowest priority outside its critical sections.',
} as const;

/** The sections are those of the ARMv7-M Architecture Reference Manual, DDI 0403E.e. */
function cite(sections: string, sentence: string): string {
  return `${sentence} [ARMv7-M ${sections}]`;
}

/** Every rule that the model applies, as the sentence that a diff shows. One with no section is the kernel's own. */
export const RULES = {
  // Taking a pending exception
  'taken-from-thread': cite(
    'B1.5.4',
    'A pending exception is taken at once when nothing masks it and no handler is active.',
  ),
  'taken-above-basepri': cite(
    'B1.5.4',
    "BASEPRI lets an exception through when its group priority is higher (a lower number) than BASEPRI's.",
  ),
  'taken-nested': cite(
    'B1.5.4',
    'An exception preempts a handler whose group priority is lower (a higher number).',
  ),
  'taken-nmi': cite('B1.5.4', 'NMI has priority -2, so no mask holds it back.'),
  'taken-when-released': cite(
    'B1.5.4',
    'A waiting exception is taken as soon as it outranks the execution priority.',
  ),
  'taken-after-return': cite(
    'B1.5.12',
    'When a handler returns, a waiting exception that now outranks the execution priority goes next.',
  ),
  'order-by-priority': cite(
    'B1.5.4',
    'Of several pending exceptions, the one with the highest priority (lowest number) goes first.',
  ),
  'order-by-subpriority': cite(
    'B1.5.4',
    'Within one priority group, the subpriority decides which pending exception goes first.',
  ),
  'order-by-number': cite(
    'B1.5.4',
    'Among pending exceptions of equal priority, the lowest exception number goes first.',
  ),

  // Keeping it waiting
  'held-by-primask': cite(
    'B1.5.4',
    'PRIMASK raises the execution priority to 0, so every configurable exception waits.',
  ),
  'held-by-faultmask': cite(
    'B1.5.4',
    'FAULTMASK raises the execution priority to -1, so everything but NMI waits.',
  ),
  'held-below-basepri': cite(
    'B1.5.4',
    'An exception with a lower priority (a higher number) than BASEPRI waits.',
  ),
  'held-at-basepri': cite(
    'B1.5.4',
    'An exception whose priority equals BASEPRI waits: only a higher one gets through.',
  ),
  'held-in-basepri-group': cite(
    'B1.5.4',
    'BASEPRI masks its whole priority group, whatever the subpriority.',
  ),
  'held-by-handler': cite(
    'B1.5.4',
    'An exception waits while a handler of equal or higher priority is active.',
  ),
  'held-in-handler-group': cite(
    'B1.5.4',
    'A higher subpriority does not preempt: only the group priority counts.',
  ),
  'held-disabled': cite('B3.4.1', 'A disabled IRQ stays pending and is not taken.'),
  'pended-twice': cite('B3.4.1', 'Pending is one bit: an exception pended twice is taken once.'),
  unpended: cite('B3.2.4, B3.4.7', 'An exception whose pending bit is cleared is not taken.'),

  // SVC and faults
  'svc-taken': cite('B1.5.4', 'An SVC enters SVCall when SVCall outranks the execution priority.'),
  'svc-above-basepri': cite(
    'B1.5.4',
    'An SVC under BASEPRI enters SVCall, because SVCall ranks above the mask.',
  ),
  'fault-taken': cite(
    'B1.5.14',
    'An enabled fault that outranks the execution priority enters its own handler, with its cause in CFSR.',
  ),
  'escalate-primask': cite(
    'B1.5.4',
    'An SVC or a fault cannot wait, and PRIMASK blocks its handler, so it escalates to HardFault and sets HFSR.FORCED.',
  ),
  'escalate-basepri': cite(
    'B1.5.4',
    'An SVC or a fault cannot wait, and its handler does not rank above BASEPRI, so it escalates to HardFault and sets HFSR.FORCED.',
  ),
  'escalate-in-handler': cite(
    'B1.5.4',
    'An SVC or a fault cannot wait, and a handler of equal or higher priority is active, so it escalates to HardFault and sets HFSR.FORCED.',
  ),
  'escalate-disabled': cite(
    'B1.5.4',
    'A fault whose handler is disabled escalates to HardFault and sets HFSR.FORCED.',
  ),
  'lockup-faultmask': cite(
    'B1.5.15',
    'With FAULTMASK set not even HardFault can be entered, so an SVC or a fault locks the core up.',
  ),
  'lockup-in-hardfault': cite(
    'B1.5.15',
    'An SVC or a fault inside HardFault has nowhere to escalate to, so the core locks up.',
  ),
  'lockup-in-nmi': cite(
    'B1.5.15',
    'An SVC or a fault inside NMI has nowhere to escalate to, so the core locks up.',
  ),
  'lockup-nmi-stacking': cite(
    'B1.5.15',
    'A fault while stacking for an NMI that came at priority -1 has nowhere to escalate to, so the core locks up.',
  ),
  'cause-undefined': cite('B1.5.14', 'An undefined instruction is a UsageFault (CFSR.UNDEFINSTR).'),
  'cause-divide': cite(
    'B1.5.14',
    'With CCR.DIV_0_TRP set, a division by zero is a UsageFault (CFSR.DIVBYZERO).',
  ),
  'cause-unaligned': cite('B1.5.14', 'An unaligned LDRD is always a UsageFault (CFSR.UNALIGNED).'),
  'cause-invstate': cite('B1.5.14', 'Executing with the Thumb bit clear is a UsageFault (CFSR.INVSTATE).'),
  'cause-nocp': cite(
    'B1.5.14',
    'An instruction for an absent or disabled coprocessor is a UsageFault (CFSR.NOCP).',
  ),
  'cause-bus': cite(
    'B1.5.14, B3.2.15',
    'A load that the bus refuses is a BusFault: precise, with its address in BFAR, unless the core reports it as imprecise.',
  ),
  'cause-mpu': cite(
    'B1.5.14, B3.5.3',
    'A load that the MPU forbids is a MemManage fault, with its address in MMFAR.',
  ),
  'cause-bus-write': cite(
    'B1.5.14, B3.2.15',
    'A store that the bus refuses is a BusFault: imprecise (CFSR.IMPRECISERR), or precise if the core did not buffer it.',
  ),
  'cause-mpu-write': cite(
    'B1.5.14, B3.5.3',
    'A store to a read-only MPU region is a MemManage fault, with its address in MMFAR.',
  ),
  'cause-return': cite(
    'B1.5.8',
    'A return with a reserved EXC_RETURN value ends the handler and is a UsageFault (CFSR.INVPC).',
  ),
  'cause-stacking': cite(
    'B1.5.11',
    "A bus error while stacking is a BusFault (CFSR.STKERR); the first exception's handler runs after the fault's.",
  ),

  // Returning
  return: cite('B1.5.8', 'A handler returns to what it interrupted.'),
  'return-keeps-masks': cite(
    'B1.5.8',
    'Exception return leaves PRIMASK and BASEPRI as the handler left them.',
  ),
  'return-clears-faultmask': cite('B1.5.8', 'Return from any exception but NMI clears FAULTMASK.'),
  'exception-clears-monitor': cite(
    'A3.4.4',
    'Exception entry and return clear the exclusive monitor, so a STREX after an exception does not store.',
  ),
  'nmi-keeps-faultmask': cite('B1.5.8', 'Return from NMI leaves FAULTMASK set.'),

  // Masks and privilege
  'basepri-max-raises': cite('B5.2.3', 'BASEPRI_MAX takes a value that masks more than BASEPRI does now.'),
  'basepri-max-ignored': cite('B5.2.3', 'BASEPRI_MAX ignores 0 and any value that would mask less.'),
  'unimplemented-bits': cite(
    'B1.5.4',
    'The low bits of a priority that the chip does not implement read as zero.',
  ),
  'faultmask-ignored': cite('B1.4.3', 'Inside NMI and HardFault, CPSID F has no effect.'),
  'unprivileged-ignored': cite('B1.4.3, B1.4.4', 'Unprivileged code cannot change the masks or CONTROL.'),
  'unprivileged-access': cite('B3.1.1', 'An unprivileged access to the System Control Space is a BusFault.'),

  // Frames
  'frame-on-psp': cite('B1.5.6', 'A thread that uses PSP is stacked there, and EXC_RETURN says so.'),
  'frame-padded': cite(
    'B1.5.7',
    'Entry aligns SP to 8 bytes, notes the padding in bit 9 of the stacked xPSR, and return undoes it.',
  ),
  'frame-fp-eager': cite(
    'B1.5.7',
    'Entry saves an FP context at once when lazy stacking is off, and return restores it.',
  ),
  'frame-fp-lazy': cite(
    'B1.5.7',
    'Entry reserves room for an FP context, and saves it when a handler first uses the FPU.',
  ),
  'fp-over-fp': cite('B1.5.7', "A handler's use of the FPU leaves the interrupted FP context intact."),

  // The debugger
  'vector-catch': cite(
    'C1.5.2',
    "An armed DEMCR catch bit halts the core at the handler's first instruction.",
  ),
  'catch-not-armed': cite('C1.5.2', 'The core does not halt on a fault whose DEMCR catch bit is clear.'),
  'catch-misses-escalated': cite(
    'B1.5.14, C1.5.2',
    'A fault that escalates never enters its own handler, so its own catch bit does not halt the core: only VC_HARDERR does.',
  ),
  'bkpt-halts': cite('C1.5', 'With halting debug on, BKPT halts the core.'),
  'bkpt-monitor': cite(
    'C1.5',
    'With halting debug off, BKPT enters DebugMonitor if that is enabled and outranks the execution priority.',
  ),
  'bkpt-escalates': cite(
    'C1.5',
    'With halting debug off and DebugMonitor out of reach, BKPT is a HardFault with HFSR.DEBUGEVT.',
  ),
  'firmware-clears-catch': cite('C1.6.5', 'Firmware can clear DEMCR.VC_HARDERR itself.'),
  'debugger-rearms': cite(
    'C1.6.5',
    'This debugger writes its catch bits again at each resume, whatever firmware did.',
  ),
  'debugger-clears': cite('C1.6.5', 'This debugger clears the catch bits at each resume.'),

  // The kernel
  'critical-enter': cite('B1.4.3', "A critical section saves the mask and raises it to the kernel's level."),
  'critical-leave': cite('B1.4.3', 'Leaving the outermost critical section lowers the mask again.'),
  'critical-nested': 'Leaving an inner critical section keeps the mask up.',
  'switch-forwarded': cite(
    'B1.5.4',
    'A PRIMASK kernel switches with an SVC inside a critical section; its HardFault handler forwards the call.',
  ),
  'switch-by-svcall': cite('B1.5.4', 'A BASEPRI kernel switches in SVCall, which must rank above the mask.'),
  'switch-lost': cite('B1.5.4', 'A BASEPRI kernel does not forward an escalated SVC, so the switch is lost.'),
  'switch-keeps-own-mask':
    "Each thread has its own mask: one thread's critical section does not cover the other.",
  'wake-by-pendsv': cite(
    'B1.5.4',
    'An IRQ that wakes a higher thread pends PendSV, which switches once the IRQ has returned.',
  ),
  'wake-when-awake': 'Waking a thread that is awake does nothing.',
  'thread-runs': 'After a switch the other thread goes on where it stopped.',
  'count-guarded': cite(
    'B5.2.3',
    'A critical section keeps a masked interrupt out from between the load and the store.',
  ),

  ...SCHEDULER_RULES,
  ...EARLY_RULES,

  mark: 'The code goes on to its next step.',
  end: 'The thread has run all its steps, and nothing that is still pending can be taken.',
} as const;

export type Rule = keyof typeof RULES;
