/* A case on the wire. The host's side of this file is src/agent/bytecode.ts. */
#ifndef VECTORCATCH_BYTECODE_H
#define VECTORCATCH_BYTECODE_H

#define VC_MAX_CASE_BYTES 544

/* Whoever can have steps: the handlers, in rising order of exception number, then the threads. */
enum vc_owner {
  VC_NMI,
  VC_HARDFAULT,
  VC_MEMMANAGE,
  VC_BUSFAULT,
  VC_USAGEFAULT,
  VC_SVCALL,
  VC_DEBUGMONITOR,
  VC_PENDSV,
  VC_SYSTICK,
  VC_IRQ0,
  VC_EXCEPTIONS = VC_IRQ0 + 4,
  VC_MAIN = VC_EXCEPTIONS,
  VC_WORKER,
  VC_OWNERS
};

/* A case is a byte of these flags, two bytes with a bit for each exception whose first priority follows, those
 * priorities, and then a section of steps for each owner that has any.
 */
#define VC_CASE_KERNEL    0x01
#define VC_CASE_BASEPRI   0x02
#define VC_CASE_LEGACY    0x04
#define VC_CASE_FRAMES    0x08
#define VC_CASE_MPU       0x10
#define VC_CASE_COUNTER   0x20
#define VC_CASE_FPU_EAGER 0x40
#define VC_CASE_FPU_OFF   0x80

enum vc_opcode {
  VC_OP_CPSID_I,
  VC_OP_CPSID_F,
  VC_OP_CPSIE_I,
  VC_OP_CPSIE_F,
  VC_OP_SVC,
  VC_OP_BKPT,
  VC_OP_DSP,
  VC_OP_FP,
  VC_OP_FAULT_UNDEFINED,
  VC_OP_FAULT_DIVIDE,
  VC_OP_FAULT_UNALIGNED,
  VC_OP_FAULT_INVSTATE,
  VC_OP_FAULT_NOCP,
  VC_OP_FAULT_BUS,
  VC_OP_FAULT_MPU,
  VC_OP_FAULT_STACKING,
  VC_OP_STACK_MSP,
  VC_OP_STACK_PSP,
  VC_OP_STACK_ALIGNED,
  VC_OP_STACK_MISALIGNED,
  VC_OP_UNPRIVILEGED,
  VC_OP_PRIVILEGED,
  VC_OP_UNCATCH,
  VC_OP_CRITICAL_ENTER = 0x18,
  VC_OP_CRITICAL_LEAVE,
  VC_OP_SWITCH,
  VC_OP_WAKE,
  VC_OP_COUNT,
  VC_OP_COUNT_GUARDED,

  /* The low four bits of these are an operand. */
  VC_OP_PEND = 0x20,
  VC_OP_UNPEND = 0x30,
  VC_OP_ENABLE = 0x40,
  VC_OP_DISABLE = 0x50,
  VC_OP_PRIGROUP = 0x60,
  VC_OP_SECTION = 0x70,

  /* These have a second byte. */
  VC_OP_PRIORITY = 0x80,
  VC_OP_BASEPRI = 0x90,
  VC_OP_BASEPRI_MAX,
  VC_OP_MARK,
  VC_OP_EXTENDED, /* Then an enum vc_extended_step. */

  /* Plus the value. */
  VC_OP_SMALL_MARK = 0xa0
};

enum vc_extended_step { VC_EXCLUSIVE, VC_FAULT_BUS_WRITE, VC_FAULT_MPU_WRITE, VC_FAULT_RETURN };

#define VC_OPCODE_GROUP(opcode)   ((opcode) & 0xf0)
#define VC_OPCODE_OPERAND(opcode) ((opcode) & 0x0f)
#define VC_STEP_BYTES(opcode)     ((opcode) >= VC_OP_PRIORITY && (opcode) < VC_OP_SMALL_MARK ? 2 : 1)

#endif
