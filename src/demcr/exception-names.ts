const SYSTEM_EXCEPTIONS: Record<number, string> = {
  0: 'Thread mode',
  1: 'Reset',
  2: 'NMI',
  3: 'HardFault',
  4: 'MemManage',
  5: 'BusFault',
  6: 'UsageFault',
  11: 'SVCall',
  12: 'DebugMonitor',
  14: 'PendSV',
  15: 'SysTick',
};

/** The name of an exception number, as IPSR and ICSR hold it. */
export function exceptionName(number: number): string {
  return number >= 16 ? `IRQ ${number - 16}` : (SYSTEM_EXCEPTIONS[number] ?? `reserved exception ${number}`);
}

export const HARDFAULT = 3;
