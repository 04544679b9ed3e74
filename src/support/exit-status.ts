export const EXIT = {
  agreed: 0,
  failed: 1,
  badInput: 2,
  benchFault: 3,
  internalError: 70,
  interrupted: 130,
} as const;
