/** In rising order of exception number, which is how the NVIC breaks a tie. */
export const EXCEPTIONS = [
  'nmi',
  'hardfault',
  'memmanage',
  'busfault',
  'usagefault',
  'svcall',
  'debugmonitor',
  'pendsv',
  'systick',
  'irq0',
  'irq1',
  'irq2',
  'irq3',
] as const;
export type Exception = (typeof EXCEPTIONS)[number];

export const IRQS = ['irq0', 'irq1', 'irq2', 'irq3'] as const;
export type Irq = (typeof IRQS)[number];

export const CONFIGURABLE_FAULTS = ['memmanage', 'busfault', 'usagefault'] as const;
export type ConfigurableFault = (typeof CONFIGURABLE_FAULTS)[number];

/** Those whose priority software can set. */
export const CONFIGURABLE = [
  ...CONFIGURABLE_FAULTS,
  'svcall',
  'debugmonitor',
  'pendsv',
  'systick',
  ...IRQS,
] as const;
export type Configurable = (typeof CONFIGURABLE)[number];

export const UNPENDABLE = ['debugmonitor', 'pendsv', 'systick', ...IRQS] as const;
export const PENDABLE = ['nmi', ...UNPENDABLE] as const;
export const ENABLEABLE = [...CONFIGURABLE_FAULTS, 'debugmonitor', ...IRQS] as const;

export const DEFAULT_PRIORITY = 0x80;

const SYSTEM_EXCEPTION_NUMBERS: Record<Exclude<Exception, Irq>, number> = {
  nmi: 2,
  hardfault: 3,
  memmanage: 4,
  busfault: 5,
  usagefault: 6,
  svcall: 11,
  debugmonitor: 12,
  pendsv: 14,
  systick: 15,
};

export function isIrq(exception: string): exception is Irq {
  return exception.startsWith('irq');
}

/** The value of IPSR in the handler, given the board's four spare IRQ lines. */
export function exceptionNumber(exception: Exception, irqLines: readonly number[]): number {
  return isIrq(exception) ? 16 + irqLines[IRQS.indexOf(exception)] : SYSTEM_EXCEPTION_NUMBERS[exception];
}
