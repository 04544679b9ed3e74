#include "../../core/instructions.h"
#include "watched-call.h"

  .text

  .macro with_fpu instruction:vararg
#ifdef CONFIG_ARCH_FPU
  \instruction
#endif
  .endm

function vc_make_watched_call
  push {r3-r11, lr}
  with_fpu vpush {s16-s31}
  ldr r12, =vc_watched_call
  ldrd r0, r1, [r12, #VC_CALL_ARGUMENTS_4_5]
  push {r0, r1}
  str sp, [r12, #VC_CALL_SP_BEFORE]
  add r0, r12, #VC_CALL_BEFORE
  ldm r0!, {r4-r11}
  with_fpu vldm r0, {s16-s31}

/* A core may drop a NOP, but not an addition that needs the one before. */
  ldr r0, [r12, #VC_CALL_TURNS]
1:
  .rept VC_CYCLES_IN_A_TURN
  adds r2, #1
  .endr
  subs r0, #1
  bhs 1b
  ldr r0, [r12, #VC_CALL_CYCLES]
  adr.w r1, 2f
  sub r1, r1, r0, lsl #1
  orr r1, #1
  bx r1
  .rept VC_SINGLE_CYCLES
  adds.n r2, #1
  .endr
2:
  movs r0, #VC_DURING
  str r0, [r12, #VC_CALL_PHASE]
  ldm r12, {r0-r3, r12}
  blx r12

  ldr r12, =vc_watched_call
  movs r1, #VC_AFTER
  str r1, [r12, #VC_CALL_PHASE]
  mrs r1, control
  strd r0, r1, [r12, #VC_CALL_RESULT]
  add r0, r12, #VC_CALL_AFTER
  stm r0!, {r4-r11}
  with_fpu vstm r0, {s16-s31}
  str sp, [r12, #VC_CALL_SP_AFTER]
  ldr r0, [r12, #VC_CALL_SP_BEFORE]
  adds r0, #8
  mov sp, r0
  with_fpu vpop {s16-s31}
  pop {r3-r11, pc}

/* It loads its own instructions. The threads that call it keep nothing in FP registers. */
function vc_spoil_fp
  ldr r0, =vc_make_watched_call
  bic r0, #3
  with_fpu vldm r0, {s0-s31}
  bx lr

  .ltorg
