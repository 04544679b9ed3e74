/* One function call, with known values in every register that it must keep. Shared with watched-call.S. */
#ifndef VECTORCATCH_WATCHED_CALL_H
#define VECTORCATCH_WATCHED_CALL_H

#include <nuttx/config.h>

/* Where the caller is, for whatever interrupts it. */
#define VC_BEFORE 0
#define VC_DURING 1
#define VC_AFTER  2

/* A delay is some turns of a loop and then some single cycles. There are more of those than a turn takes. */
#define VC_CYCLES_IN_A_TURN 32
#define VC_SINGLE_CYCLES    38

#define VC_CALL_ARGUMENTS_4_5 20
#define VC_CALL_TURNS         28
#define VC_CALL_CYCLES        32
#define VC_CALL_PHASE         36
#define VC_CALL_RESULT        40
#define VC_CALL_CONTROL       44
#define VC_CALL_SP_BEFORE     48
#define VC_CALL_SP_AFTER      52
#define VC_CALL_BEFORE        56
#define VC_CALL_AFTER         152

#ifndef __ASSEMBLER__

#include <stddef.h>
#include <stdint.h>

/* r4 to r11, then s16 to s31. */
#define VC_KEPT_REGISTERS 24
#ifdef CONFIG_ARCH_FPU
#define VC_WATCHED_REGISTERS VC_KEPT_REGISTERS
#else
#define VC_WATCHED_REGISTERS 8
#endif

struct vc_watched_call {
  uint32_t in_registers[4];
  uint32_t function;
  uint32_t on_stack[2];
  uint32_t turns, cycles;
  volatile uint32_t phase;
  int32_t result;
  uint32_t control;
  uint32_t sp_before, sp_after;
  uint32_t before[VC_KEPT_REGISTERS], after[VC_KEPT_REGISTERS];
};
_Static_assert(offsetof(struct vc_watched_call, before) == VC_CALL_BEFORE, "the offsets above");
_Static_assert(offsetof(struct vc_watched_call, after) == VC_CALL_AFTER, "the offsets above");

/* At a fixed address, as no register can be trusted to point at it afterwards. */
extern struct vc_watched_call vc_watched_call;

/* Waits out the delay, and makes the call. */
void vc_make_watched_call(void);

/* Overwrites every FP register, as another thread may. */
void vc_spoil_fp(void);

#endif
#endif
