import { SCHEDULER_RULES } from './scheduler/rules.js';

/** No case can use these on a later kernel. */
export const EARLY_RULES = {
  'wake-on-exit':
    'Up to NuttX 12.6, an IRQ that wakes a higher thread switches to it as it returns, with no PendSV.',
  'rests-at-lowest':
    'Up to NuttX 12.6, a thread keeps BASEPRI at the lowest priority outside its critical sections.',
} as const;

/** Every rule that the model applies, as the sentence that a diff shows. */
export const RULES = {
  // Taking a pending exception
  'taken-from-thread': 'A pending exception is taken at once when nothing masks it and no handler is active.',
  'taken-above-basepri':
    "BASEPRI lets an exception through when its group priority is higher (a lower number) than BASEPRI's.",
  'taken-nested': 'An exception preempts a handler whose group priority is lower (a higher number).',
  'taken-nmi': 'NMI has priority -2, so no mask holds it back.',
  'taken-when-released': 'A waiting exception is taken as soon as it outranks the execution priority.',
  'taken-after-return':
    'When a handler returns, a waiting exception that now outranks the execution priority goes next.',
  'order-by-priority':
    'Of several pending exceptions, the one with the highest priority (lowest number) goes first.',
  'order-by-subpriority':
    'Within one priority group, the subpriority decides which pending exception goes first.',
  'order-by-number': 'Among pending exceptions of equal priority, the lowest exception number goes first.',

  // Keeping it waiting
  'held-by-primask': 'PRIMASK raises the execution priority to 0, so every configurable exception waits.',
  'held-by-faultmask': 'FAULTMASK raises the execution priority to -1, so everything but NMI waits.',
  'held-below-basepri': 'An exception with a lower priority (a higher number) than BASEPRI waits.',
  'held-at-basepri': 'An exception whose priority equals BASEPRI waits: only a higher one gets through.',
  'held-in-basepri-group': 'BASEPRI masks its whole priority group, whatever the subpriority.',
  'held-by-handler': 'An exception waits while a handler of equal or higher priority is active.',
  'held-in-handler-group': 'A higher subpriority does not preempt: only the group priority counts.',
  'held-disabled': 'A disabled IRQ stays pending and is not taken.',
  'pended-twice': 'Pending is one bit: an exception pended twice is taken once.',
  unpended: 'An exception whose pending bit is cleared is not taken.',

  // SVC and faults
  'svc-taken': 'An SVC enters SVCall when SVCall outranks the execution priority.',
  'svc-above-basepri': 'An SVC under BASEPRI enters SVCall, because SVCall ranks above the mask.',
  'fault-taken':
    'An enabled fault that outranks the execution priority enters its own handler, with its cause in CFSR.',
  'escalate-primask':
    'An SVC or a fault cannot wait, and PRIMASK blocks its handler, so it escalates to HardFault and sets HFSR.FORCED.',
  'escalate-basepri':
    'An SVC or a fault cannot wait, and its handler does not rank above BASEPRI, so it escalates to HardFault and sets HFSR.FORCED.',
  'escalate-in-handler':
    'An SVC or a fault cannot wait, and a handler of equal or higher priority is active, so it escalates to HardFault and sets HFSR.FORCED.',
  'escalate-disabled': 'A fault whose handler is disabled escalates to HardFault and sets HFSR.FORCED.',
  'lockup-faultmask':
    'With FAULTMASK set not even HardFault can be entered, so an SVC or a fault locks the core up.',
  'lockup-in-hardfault':
    'An SVC or a fault inside HardFault has nowhere to escalate to, so the core locks up.',
  'lockup-in-nmi': 'An SVC or a fault inside NMI has nowhere to escalate to, so the core locks up.',
  'cause-undefined': 'An undefined instruction is a UsageFault (CFSR.UNDEFINSTR).',
  'cause-divide': 'With CCR.DIV_0_TRP set, a division by zero is a UsageFault (CFSR.DIVBYZERO).',
  'cause-unaligned': 'An unaligned LDRD is always a UsageFault (CFSR.UNALIGNED).',
  'cause-invstate': 'Executing with the Thumb bit clear is a UsageFault (CFSR.INVSTATE).',
  'cause-nocp': 'An instruction for an absent or disabled coprocessor is a UsageFault (CFSR.NOCP).',
  'cause-bus': 'A load that the bus refuses is a precise BusFault, with its address in BFAR.',
  'cause-mpu': 'A load that the MPU forbids is a MemManage fault, with its address in MMFAR.',
  'cause-bus-write':
    'A store that the bus refuses is a BusFault: imprecise (CFSR.IMPRECISERR), or precise if the core did not buffer it.',
  'cause-mpu-write': 'A store to a read-only MPU region is a MemManage fault, with its address in MMFAR.',
  'cause-return':
    'A return with a reserved EXC_RETURN value ends the handler and is a UsageFault (CFSR.INVPC).',
  'cause-stacking':
    'A bus error while stacking is a BusFault (CFSR.STKERR); the first exception stays pending.',

  // Returning
  return: 'A handler returns to what it interrupted.',
  'return-keeps-masks': 'Exception return leaves PRIMASK and BASEPRI as the handler left them.',
  'return-clears-faultmask': 'Return from any exception but NMI clears FAULTMASK.',
  'exception-clears-monitor':
    'Exception entry and return clear the exclusive monitor, so a STREX after an exception does not store.',
  'nmi-keeps-faultmask': 'Return from NMI leaves FAULTMASK set.',

  // Masks and privilege
  'basepri-max-raises': 'BASEPRI_MAX takes a value that masks more than BASEPRI does now.',
  'basepri-max-ignored': 'BASEPRI_MAX ignores 0 and any value that would mask less.',
  'unimplemented-bits': 'The low bits of a priority that the chip does not implement read as zero.',
  'faultmask-ignored': 'Inside NMI and HardFault, CPSID F has no effect.',
  'unprivileged-ignored': 'Unprivileged code cannot change the masks or CONTROL.',
  'unprivileged-access': 'An unprivileged access to the System Control Space is a BusFault.',

  // Frames
  'frame-on-psp': 'A thread that uses PSP is stacked there, and EXC_RETURN says so.',
  'frame-padded':
    'Entry aligns SP to 8 bytes, notes the padding in bit 9 of the stacked xPSR, and return undoes it.',
  'frame-fp-eager': 'Entry saves an FP context at once when lazy stacking is off, and return restores it.',
  'frame-fp-lazy': 'Entry reserves room for an FP context, and saves it when a handler first uses the FPU.',
  'fp-over-fp': "A handler's use of the FPU leaves the interrupted FP context intact.",

  // The debugger
  'vector-catch': "An armed DEMCR catch bit halts the core at the handler's first instruction.",
  'catch-not-armed': 'The core does not halt on a fault whose DEMCR catch bit is clear.',
  'bkpt-halts': 'With halting debug on, BKPT halts the core.',
  'bkpt-monitor':
    'With halting debug off, BKPT enters DebugMonitor if that is enabled and outranks the execution priority.',
  'bkpt-escalates':
    'With halting debug off and DebugMonitor out of reach, BKPT is a HardFault with HFSR.DEBUGEVT.',
  'firmware-clears-catch': 'Firmware can clear DEMCR.VC_HARDERR itself.',
  'debugger-rearms': 'This debugger writes its catch bits again at each resume, whatever firmware did.',
  'debugger-clears': 'This debugger clears the catch bits at each resume.',

  // The kernel
  'critical-enter': "A critical section saves the mask and raises it to the kernel's level.",
  'critical-leave': 'Leaving the outermost critical section lowers the mask again.',
  'critical-nested': 'Leaving an inner critical section keeps the mask up.',
  'switch-forwarded':
    'A PRIMASK kernel switches with an SVC inside a critical section; its HardFault handler forwards the call.',
  'switch-by-svcall': 'A BASEPRI kernel switches in SVCall, which must rank above the mask.',
  'switch-lost': 'A BASEPRI kernel does not forward an escalated SVC, so the switch is lost.',
  'switch-keeps-own-mask':
    "Each thread has its own mask: one thread's critical section does not cover the other.",
  'wake-by-pendsv':
    'An IRQ that wakes a higher thread pends PendSV, which switches once the IRQ has returned.',
  'wake-when-awake': 'Waking a thread that is awake does nothing.',
  'thread-runs': 'After a switch the other thread goes on where it stopped.',
  'count-guarded': 'A critical section keeps a masked interrupt out from between the load and the store.',

  ...SCHEDULER_RULES,
  ...EARLY_RULES,

  mark: 'The code goes on to its next step.',
  end: 'The thread has run all its steps, and nothing that is still pending can be taken.',
} as const;

export type Rule = keyof typeof RULES;
