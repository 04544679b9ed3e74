/* What instructions.S provides. */
#ifndef VECTORCATCH_INSTRUCTIONS_H
#define VECTORCATCH_INSTRUCTIONS_H

#define VC_FAULT_SITE_BYTES 16

#ifndef __ASSEMBLER__
#include "armv7m.h"
#include "case.h"

/* Runs one of the `vc_do_` routines with the other registers and the flags filled from the context's pattern.
 * Returns a bit for each `enum vc_damage` that it finds afterwards.
 */
uint32_t vc_run_checked(uint32_t r0, uint32_t r1, const void *routine, const struct vc_context *context);

void vc_do_cpsid_i(void), vc_do_cpsid_f(void), vc_do_cpsie_i(void), vc_do_cpsie_f(void), vc_do_svc(void);
void vc_do_basepri(void), vc_do_basepri_max(void); /* Write r0. */
void vc_do_call(void);                             /* Calls the C function r0 with the argument r1. */
void vc_do_branch(void);                           /* To r0. */
void vc_do_exclusive(void);                        /* LDREX, SVC and STREX at r0. The status goes to r1's word. */
void vc_do_svc_on_bad_stack(void);                 /* With PSP at r0. */
void vc_do_nmi_on_bad_stack(void);                 /* The same, under FAULTMASK. */

/* The fault sites. Each starts with four bytes that may fault, and a handler resumes after those. */
extern const char vc_fault_sites[], vc_fault_sites_end[];
void vc_do_store(void), vc_do_store_byte(void); /* Write r1 at r0. */
void vc_do_load(void), vc_do_load_double(void), vc_do_divide(void), vc_do_undefined(void), vc_do_nothing(void);
void vc_do_coprocessor(void), vc_do_dsp(void), vc_do_fp(void), vc_do_bkpt(void);

/* `count guarded` up to the store. They return the mask to put back. */
uint32_t vc_count_under_primask(volatile uint32_t *counter);
uint32_t vc_count_under_basepri(volatile uint32_t *counter, uint32_t basepri);
uint32_t vc_count_despite_erratum(volatile uint32_t *counter, uint32_t basepri);

uint32_t vc_stack_misalignment(void);
uint32_t vc_read_fp_modes(void); /* FPSCR without its flags. */
void vc_use_msp(void), vc_use_psp(void);

/* Calls on MSP with no FP context, whatever the caller has. The function must return with interrupts masked. */
void vc_call_on_msp(void (*function)(uint32_t), uint32_t argument);

/* S0 to S31 and FPSCR, from 33 words of pattern. */
void vc_fill_fp(const uint32_t *pattern);
bool vc_fp_matches(const uint32_t *pattern);
void vc_refill_scratch_fp(const uint32_t *pattern); /* Only what a called function may change. */
void vc_call_keeping_fp(struct vc_context *context, void (*function)(struct vc_context *));

/* The vector of every recorded exception. It calls `vc_handle_exception` and branches to the result. */
void vc_exception_entry(void);
uint32_t vc_handle_exception(uint32_t exc_return, struct vc_frame *msp);

/* The vector of a timed IRQ. It passes DWT_CYCCNT to `vc_stamp`. */
void vc_stamp_entry(void);
void vc_stamp(uint32_t cycles);
#endif

#ifdef __ASSEMBLER__
  .syntax unified
  .thumb

  .macro function name
  .global \name
  .type \name, %function
  .thumb_func
\name:
  .endm
#endif

#endif
