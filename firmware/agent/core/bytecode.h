/* A case on the wire. The host's side of this file is src/agent/bytecode.ts. */
#ifndef VECTORCATCH_BYTECODE_H
#define VECTORCATCH_BYTECODE_H

#define VC_MAX_CASE_BYTES 552

/* Whoever can have steps: the handlers, in rising order of exception number, then the threads and the signals. */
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
  VC_THREAD1,
  VC_SIGNAL0 = VC_THREAD1 + 3,
  VC_OWNERS = VC_SIGNAL0 + 2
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
  VC_OP_CALL,   /* An `enum vc_call` in the high four bits, and its operand in the low four. */
  VC_OP_SET_PRIORITY,  /* A thread in the high four bits, and its new priority in the low four. */
  VC_OP_OWNER_SECTION, /* Starts the section of any owner. */
  VC_OP_THREAD,        /* Before the sections: a thread in the high four bits, then VC_THREAD_ bits. */
  VC_OP_OPTIONS,       /* Before the sections: VC_OPTION_ bits. It makes the case a scheduler case. */
  VC_OP_LATER_CALL,    /* As VC_OP_CALL, for the calls from 16 on. */
  VC_OP_USES,          /* Before the sections: VC_USES_ bits. */

  /* Plus the value. */
  VC_OP_SMALL_MARK = 0xa0
};

enum vc_extended_step {
  VC_EXCLUSIVE,
  VC_FAULT_BUS_WRITE,
  VC_FAULT_MPU_WRITE,
  VC_FAULT_RETURN,
  VC_FAULT_MPU_READ,
  VC_FAULT_NMI_STACKING
};

#define VC_THREADS    4
#define VC_SEMAPHORES 2
#define VC_MUTEXES    2
#define VC_SIGNALS    2
#define VC_MESSAGES   2 /* The capacity of the queue. */

#define VC_THREAD_PRIORITY 0x07
#define VC_THREAD_STARTED  0x08 /* A step creates it. */

#define VC_OPTION_SCHEDULER    0x80
#define VC_OPTION_INHERITANCE  0x40
#define VC_OPTION_COMMON_ENTRY 0x20
#define VC_OPTION_PENDSV       0x10 /* The case uses the handler that is attached to PendSV. */
#define VC_OPTION_SWEEPS_IRQ   0x04 /* The race's timer pends the IRQ that the low two bits name. */
#define VC_OPTION_IRQ          0x03

#define VC_USES_LOCKS               0x01
#define VC_USES_SEMAPHORES_AS_LOCKS 0x02
#define VC_USES_QUEUE               0x04
#define VC_USES_ROUND_ROBIN         0x08 /* The last IRQ is then the kernel's timer. */
#define VC_USES_DISABLE             0x10

enum vc_thread_kind { VC_KERNEL_THREAD, VC_TASK, VC_PTHREAD };

/* The operand is a semaphore, a mutex, a signal or a thread. To send a signal it is twice the thread plus the signal,
 * and to start a thread it is four times the kind plus the thread.
 */
enum vc_call {
  VC_CALL_POST,
  VC_CALL_WAIT,
  VC_CALL_TRYWAIT,
  VC_CALL_TIMEDWAIT,
  VC_CALL_LOCK,
  VC_CALL_UNLOCK,
  VC_CALL_SCHED_LOCK,
  VC_CALL_SCHED_UNLOCK,
  VC_CALL_YIELD,
  VC_CALL_SLEEP,
  VC_CALL_TICK,
  VC_CALL_BLOCK,
  VC_CALL_UNBLOCK,
  VC_CALL_SIGNAL,
  VC_CALL_START,
  VC_CALL_SET_PRIORITY, /* Its operand is the second byte of VC_OP_SET_PRIORITY. */
  VC_CALL_LATEWAIT,
  VC_CALL_TRYLOCK,
  VC_CALL_TIMEDLOCK,
  VC_CALL_SPIN, /* To a port, this is one tick of the timer. */
  VC_CALL_SEND,
  VC_CALL_RECEIVE,
  VC_CALL_SUSPEND,
  VC_CALL_SIGWAIT,
  VC_CALL_TKILL,
  VC_CALL_RESTART,
  VC_CALL_DELETE,
  VC_CALL_WATCHDOG,
  VC_CALL_ENABLE_IRQ, /* These two are sent as VC_OP_ENABLE and VC_OP_DISABLE. Their operand is an `enum vc_owner`. */
  VC_CALL_DISABLE_IRQ
};

#define VC_OPCODE_GROUP(opcode)   ((opcode) & 0xf0)
#define VC_OPCODE_OPERAND(opcode) ((opcode) & 0x0f)
#define VC_STEP_BYTES(opcode)     ((opcode) >= VC_OP_PRIORITY && (opcode) < VC_OP_SMALL_MARK ? 2 : 1)

#endif
