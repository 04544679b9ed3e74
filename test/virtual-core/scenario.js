// A scenario is assembly for the thread and for some handlers. Running it gives a line such as
// "hardfault{ 40000000 0 } 1": handlers open and close, and `log` adds a hex number.
// R8 to R11 belong to this harness: two temporaries, the log's end, and where a fault resumes.
import { RAM, boot } from './machine.js';
import { assemble, reportBySemihosting, runOnQemu } from './toolchain.js';

export const MAIN_STACK = RAM + 0x2000;
export const PROCESS_STACK = RAM + 0x3000;
const LOG = RAM + 0x100;
const ENTERED = RAM;
const ENTER = 0xe17e0000;
const EXIT = 0xe1170000;
const UNUSED = 0xa5;

const EXCEPTIONS = {
  nmi: 2,
  hardfault: 3,
  memmanage: 4,
  busfault: 5,
  usagefault: 6,
  svcall: 11,
  debugmonitor: 12,
  pendsv: 14,
  systick: 15,
  irq0: 16,
  irq1: 17,
  irq2: 18,
};
const FAULTS = ['hardfault', 'memmanage', 'busfault', 'usagefault'];

export const REGISTERS = {
  ACTLR: 0xe000e008,
  SYST_CSR: 0xe000e010,
  SYST_RVR: 0xe000e014,
  SYST_CVR: 0xe000e018,
  ISER: 0xe000e100,
  ICER: 0xe000e180,
  ISPR: 0xe000e200,
  ICPR: 0xe000e280,
  IABR: 0xe000e300,
  IPR: 0xe000e400,
  ICSR: 0xe000ed04,
  VTOR: 0xe000ed08,
  AIRCR: 0xe000ed0c,
  SCR: 0xe000ed10,
  CCR: 0xe000ed14,
  SHPR1: 0xe000ed18,
  SHPR2: 0xe000ed1c,
  SHPR3: 0xe000ed20,
  SHCSR: 0xe000ed24,
  CFSR: 0xe000ed28,
  HFSR: 0xe000ed2c,
  DFSR: 0xe000ed30,
  MMFAR: 0xe000ed34,
  BFAR: 0xe000ed38,
  CPACR: 0xe000ed88,
  MPU_CTRL: 0xe000ed94,
  MPU_RBAR: 0xe000ed9c,
  MPU_RASR: 0xe000eda0,
  DEMCR: 0xe000edfc,
  STIR: 0xe000ef00,
  FPCCR: 0xe000ef34,
  FPCAR: 0xe000ef38,
};

const MACROS = String.raw`
  ${Object.entries({ ...REGISTERS, PROCESS_STACK, RAM })
    .map(([name, value]) => `.equ ${name}, ${value}`)
    .join('\n')}
  .macro li reg, value;  movw \reg, #:lower16:\value; movt \reg, #:upper16:\value; .endm
  .macro log reg;        str \reg, [r10], #4; .endm
  .macro mark value;     li r8, \value; log r8; .endm
  .macro peek address;   li r8, \address; ldr r8, [r8]; log r8; .endm
  .macro poke address, value; li r8, \address; li r9, \value; str r9, [r8]; dsb; isb; .endm
  .macro show special;   mrs r8, \special; log r8; .endm
  .macro put special, value; li r8, \value; msr \special, r8; isb; .endm
  .macro try code:vararg; adr.w r11, 7f; \code; 7:; .endm
  .macro frame reg;      tst lr, #4; ite eq; mrseq \reg, msp; mrsne \reg, psp; .endm`;

/** A fault handler logs HFSR and CFSR, clears them, and resumes after the last `try`. */
const FAULT_REPORT = `
  li r0, CFSR; ldm r0, {r1, r2}; log r2; log r1; stm r0, {r1, r2}
  cmp r11, #0; beq 6f
  frame r0; str r11, [r0, #24]; ldr r1, [r0, #28]; orr r1, #1 << 24; str r1, [r0, #28]; mov r11, #0
  6:`;

function handler(name, steps = '') {
  return `
    ${name}: mark ${ENTER + EXCEPTIONS[name]}
    ${FAULTS.includes(name) ? FAULT_REPORT : ''}
    li r0, ${ENTERED + EXCEPTIONS[name]}; ldrb r1, [r0]; strb r0, [r0]; cmp r1, #0; bne.w 5f
    ${steps}
    5: mark ${EXIT}; bx lr`;
}

export function build({ thread, handlers = {} }) {
  const names = Object.keys(EXCEPTIONS);
  const vectors = Array.from({ length: 17 }, (_, index) =>
    names.find((name) => EXCEPTIONS[name] === index + 2),
  );
  return assemble(`${MACROS}
    .word ${MAIN_STACK}, start + 1, ${vectors.map((name) => (name ? `${name} + 1` : 0))}
    ${names.map((name) => handler(name, handlers[name])).join('\n')}
    start: li r10, ${LOG}; mov r11, #0; put psp, PROCESS_STACK; poke ISER, 7
    ${thread}
    finish: ${reportBySemihosting(LOG, 'r10')}`);
}

function describeLog(bytes) {
  const words = Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32LE(4 * index));
  const entered = (word) => Object.keys(EXCEPTIONS).find((name) => ENTER + EXCEPTIONS[name] === word);
  return words
    .map((word) => (word === EXIT ? '}' : entered(word) ? `${entered(word)}{` : word.toString(16)))
    .join(' ');
}

/** Boots the program. It stops at `finish` without the help of a debugger. */
export function start({ image, symbols }, options) {
  const machine = boot(image, options);
  const { core, ram } = machine;
  const logged = ram.bytes.subarray(LOG - RAM, LOG - RAM + 0x400);
  let isFinished;
  const clear = () => {
    ram.bytes.fill(0, ENTERED - RAM, LOG - RAM);
    logged.fill(UNUSED);
    isFinished = false;
  };
  clear();
  core.addNativeRoutine(symbols.finish, (call) => {
    isFinished = true;
    call.jump(symbols.finish | 1);
    core.stop();
  });
  const log = () => describeLog(Buffer.from(logged)).replace(/ ?a5a5a5a5/g, '');
  return {
    ...machine,
    symbols,
    restart() {
      clear();
      core.reset('system');
    },
    /** The log, and the core's state if it did not finish. */
    run(cycles = 100_000) {
      const state = core.run(cycles);
      return isFinished ? log() : `${log()} ${state}`.trim();
    },
  };
}

export function logOnQemu({ image }, machine) {
  return describeLog(runOnQemu(image, machine));
}
