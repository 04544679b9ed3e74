// The debug, fault and system registers of ARMv7-M, each declared once with its fields. `decodeRegister` explains a
// value; vector-catch.ts and debugger-matrix.ts say what DEMCR's bits do to a debugging session.
export * from './core-registers.js';
export * from './debug-registers.js';
export * from './decode.js';
export * from './exception-names.js';
export * from './fault-registers.js';
export * from './interrupt-registers.js';
export type { MappedRegister, Register } from './register.js';
export * from './snapshot.js';
export * from './system-registers.js';
export * from './vector-catch.js';
