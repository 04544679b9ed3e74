/* The instructions under test, and what C cannot say. See instructions.h for each routine.
 * One build serves the Cortex-M3 and M4: on an M3, the only FP instruction that is reached is meant to fault.
 */
#include "instructions.h"

#define CONTROL_SPSEL 2
#define DWT_CYCCNT    0xe0001004
#define ICSR          0xe000ed04
#define NMIPENDSET    0x80000000
#define FPSCR_BITS    0xf7c0009f
#define FPSCR_FLAGS   0xf000009f

/* A build for a core with the DSP extension checks the GE flags too. */
#ifdef __ARM_FEATURE_DSP
#define APSR_FLAGS apsr_nzcvqg
#else
#define APSR_FLAGS apsr_nzcvq
#endif

/* What a thread on PSP may push below its current frame, an exception's FP frame included. */
#define THREAD_RESERVE 384

  .fpu fpv4-sp-d16
  .text

  .macro synchronise_and_return
  dsb
  isb
  bx lr
  .endm

/* Folds r0 to r12 into lr and leaves the flags alone. */
  .macro fold_registers
  eor lr, r0, r1, ror #1
  .irp n, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
  eor lr, lr, r\n, ror #\n
  .endr
  .endm

function vc_run_checked
  push {r3-r11, lr}
  ldrd r12, r3, [r3]
  sub sp, sp, r3
  push {r2, r3} /* Room for the fold, and the misalignment. */
  mov r11, sp
  ldm r12, {r3-r10, r12}
  fold_registers
  str lr, [sp]
  msr APSR_FLAGS, r4
  blx r2
  fold_registers
  mrs r1, apsr
  mov r2, sp
  mov sp, r11
  pop {r0, r3}
  add sp, sp, r3
  subs r0, r0, lr
  it ne
  movne r0, #1 << 0
  eors r1, r4
  tst r1, #0xf8000000
#ifdef __ARM_FEATURE_DSP
  it eq
  tsteq r1, #0x000f0000
#endif
  it ne
  orrne r0, #1 << 1
  cmp r2, r11
  it ne
  orrne r0, #1 << 3
  pop {r3-r11, pc}

  .macro routine name, instruction:vararg
function \name
  \instruction
  synchronise_and_return
  .endm

  routine vc_do_cpsid_i, cpsid i
  routine vc_do_cpsid_f, cpsid f
  routine vc_do_cpsie_i, cpsie i
  routine vc_do_cpsie_f, cpsie f
  routine vc_do_svc, svc 0
  routine vc_do_basepri, msr basepri, r0
  routine vc_do_basepri_max, msr basepri_max, r0

function vc_do_branch
  bx r0

function vc_do_exclusive
  push {r2, r3}
  ldrex r2, [r0]
  svc 0
  strex r3, r2, [r0]
  str r3, [r1]
  pop {r2, r3}
  synchronise_and_return

function vc_do_call
  push {r0-r3, r12, lr}
  mrs r2, apsr
  push {r2, r3}
  mov r2, r0
  mov r0, r1
  blx r2
  dsb
  isb
  pop {r2, r3}
  msr APSR_FLAGS, r2
  pop {r0-r3, r12, pc}

/* Leaves a good frame on MSP, through which the fault's handler returns to the caller. */
  .macro move_to_bad_stack
  mrs r1, apsr
  orr r1, r1, #1 << 24
  push {r1}
  bic r1, lr, #1
  push {r1}
  mov r1, #0
  push {r0-r3, r12, lr}
  msr psp, r0
  mov r0, #CONTROL_SPSEL
  msr control, r0
  isb
  .endm

function vc_do_svc_on_bad_stack
  move_to_bad_stack
  svc 0
  b .

function vc_do_nmi_on_bad_stack
  cpsid f
  move_to_bad_stack
  ldr r0, =ICSR
  mov r1, #NMIPENDSET
  str r1, [r0]
  b .

  .macro fault_site name, instruction:vararg
  .balign VC_FAULT_SITE_BYTES
  routine \name, \instruction
  .endm

  .balign VC_FAULT_SITE_BYTES
  .global vc_fault_sites, vc_fault_sites_end
vc_fault_sites:
  fault_site vc_do_store, str.w r1, [r0]
  fault_site vc_do_store_byte, strb.w r1, [r0]
  fault_site vc_do_load, ldr.w r3, [r0]
  fault_site vc_do_load_double, ldrd r2, r3, [r0]
  fault_site vc_do_divide, udiv r0, r0, r1
  fault_site vc_do_undefined, .inst.w 0xf7f0a000 /* udf.w 0 */
  fault_site vc_do_nothing, nop.w
  fault_site vc_do_coprocessor, mcr p7, 0, r0, c0, c0, 0
  fault_site vc_do_dsp, .inst.w 0xfa90f011 /* qadd16 r0, r0, r1 */
  fault_site vc_do_fp, vmov s0, r0
  fault_site vc_do_bkpt, .inst.n 0xbe00, 0xbf00 /* bkpt 0; nop */
vc_fault_sites_end:

/* The load comes straight after the mask, so that a mask which is one instruction late loses an update. */
  .macro count_and_return
  ldr r3, [r0]
  adds r3, #1
  str r3, [r0]
  mov r0, r2
  bx lr
  .endm

function vc_count_under_primask
  mrs r2, primask
  cpsid i
  count_and_return

function vc_count_under_basepri
  mrs r2, basepri
  msr basepri, r1
  count_and_return

/* Arm's workaround for erratum 837070 of the Cortex-M7 r0p1, on which BASEPRI rises one instruction late. */
function vc_count_despite_erratum
  mrs r2, basepri
  mrs r3, primask
  cpsid i
  msr basepri, r1
  msr primask, r3
  count_and_return

/* The thread's frames stay where they are: only the register that points at them changes. */
function vc_use_psp
  mov r0, sp
  msr psp, r0
  mrs r1, control
  orr r1, #CONTROL_SPSEL
  msr control, r1
  isb
  sub r0, #THREAD_RESERVE
  msr msp, r0
  bx lr

function vc_use_msp
  mov r0, sp
  msr msp, r0
  mrs r1, control
  bic r1, #CONTROL_SPSEL
  msr control, r1
  isb
  bx lr

function vc_call_on_msp
  push {r4-r6, lr}
  mrs r4, control
  mrs r5, msp
  mrs r6, psp
  mov r2, sp
  msr msp, r2
  movs r2, #0
  msr control, r2
  isb
  mov r2, r0
  mov r0, r1
  blx r2
  mov r2, sp
  msr msp, r2
  msr psp, r2
  msr control, r4
  isb
  tst r4, #CONTROL_SPSEL
  ite ne
  msrne msp, r5
  msreq psp, r6
  pop {r4-r6, pc}

function vc_fill_fp
  vldm r0!, {s0-s31}
  ldr r1, [r0]
  ldr r2, =FPSCR_BITS
  ands r1, r2
  vmsr fpscr, r1
  bx lr

function vc_refill_scratch_fp
  vldm r0, {s0-s15}
  ldr r1, [r0, #4 * 32]
  ldr r2, =FPSCR_FLAGS
  ands r1, r2
  vmrs r3, fpscr
  bics r3, r2
  orrs r1, r3
  vmsr fpscr, r1
  bx lr

function vc_read_fp_modes
  vmrs r0, fpscr
  and r0, #FPSCR_BITS & ~FPSCR_FLAGS
  bx lr

function vc_stack_misalignment
  mov r0, sp
  and r0, #7
  bx lr

function vc_fp_matches
  ldr r1, [r0, #4 * 32]
  ldr r2, =FPSCR_BITS
  ands r1, r2
  vmrs r2, fpscr
  eors r1, r2
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
  vmov r2, s\n
  ldr r3, [r0, #4 * \n]
  eors r2, r3
  orrs r1, r2
  .endr
  clz r0, r1
  lsrs r0, #5
  bx lr

function vc_call_keeping_fp
  push {r4, lr}
  vmrs r4, fpscr
  vpush {s16-s31}
  blx r1
  vpop {s16-s31}
  vmsr fpscr, r4
  pop {r4, pc}

function vc_exception_entry
  mov r0, lr
  mov r1, sp
  push {r0, lr}
  bl vc_handle_exception
  pop {r12, lr} /* This spoils r12, so that the check sees whether the core puts it back. */
  bx r0

function vc_stamp_entry
  ldr r0, =DWT_CYCCNT
  ldr r0, [r0]
  b vc_stamp

  .ltorg

/* Otherwise the image would claim to need an FPU. */
  .eabi_attribute Tag_FP_arch, 0
  .eabi_attribute Tag_ABI_HardFP_use, 0
