/* The common exception entry of the kernel in scheduler.c. Its threads run on PSP, and the one that serves the host
 * on MSP, above the handlers.
 */
#include "../core/instructions.h"

#define CFSR             0xe000ed28
#define EXC_RETURN_BASIC (1 << 4)

  .fpu fpv4-sp-d16
  .text

/* Forwards an SVC that escalated under PRIMASK, which is the only HardFault that leaves CFSR clear. */
function vc_kernel_hardfault
  ldr r0, =CFSR
  ldr r0, [r0]
  mrs r1, primask
  eor r1, #1
  orrs r0, r1
  bne vc_stop

function vc_kernel_entry
  ldr r0, =vc_running
  ldr r0, [r0]
  mrs r1, psp
  mrs r2, primask
  mrs r3, basepri
  stm r0!, {r1-r11, lr}
  tst lr, #EXC_RETURN_BASIC
  it eq
  vstmeq r0, {s16-s31} /* If stacking was lazy, this also saves s0 to s15. */

  bl vc_dispatch

  ldm r0!, {r1-r11, lr}
  tst lr, #EXC_RETURN_BASIC
  it eq
  vldmeq r0, {s16-s31}
  msr psp, r1
  msr primask, r2
  msr basepri, r3
  bx lr

  .ltorg

/* Otherwise the image would claim to need an FPU. */
  .eabi_attribute Tag_FP_arch, 0
  .eabi_attribute Tag_ABI_HardFP_use, 0
