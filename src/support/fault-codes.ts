/** What kind of bench fault it is. CI matches these, so a code is never renamed or given another meaning. */
export const FAULT_CODES = {
  bench: 'A fault that has no code of its own.',
  'board-reset': 'The chip was reset, and not by this run.',
  'core-stopped': 'The core halted, locked up or fell silent, and no case accounts for it.',
} as const;

export type FaultCode = keyof typeof FAULT_CODES;
