/* The interpreter. */
#include "case.h"
#include "instructions.h"
#include "port.h"
#include "system.h"
#include "trace.h"

/* Each owner fills the registers from a different place in this, so that no other's values can pass for its own.
 * The places change from run to run, or a register that the kernel failed to save could come back right from the stack.
 */
#define WORD(n)    (0x9e3779b9u * ((n) + 1))
#define WORDS4(n)  WORD(n), WORD(n + 1), WORD(n + 2), WORD(n + 3)
#define WORDS16(n) WORDS4(n), WORDS4(n + 4), WORDS4(n + 8), WORDS4(n + 12)
static const uint32_t patterns[] = {WORDS16(0), WORDS16(16), WORDS16(32), WORDS16(48), WORDS16(64)};
_Static_assert(sizeof patterns / sizeof *patterns >= 2 * VC_OWNERS + 33, "S0 to S31 and FPSCR take 33 words");

/* Every flat NuttX ignores this one. With 0, older releases would save a context at the address in r1. */
#define IDLE_SVC_COMMAND 3

/* Steps that are one routine with nothing in r0 and r1. */
static void (*const simple_steps[])(void) = {
  [VC_OP_CPSID_I] = vc_do_cpsid_i,
  [VC_OP_CPSID_F] = vc_do_cpsid_f,
  [VC_OP_CPSIE_I] = vc_do_cpsie_i,
  [VC_OP_CPSIE_F] = vc_do_cpsie_f,
  [VC_OP_BKPT] = vc_do_bkpt,
  [VC_OP_DSP] = vc_do_dsp,
  [VC_OP_FAULT_UNDEFINED] = vc_do_undefined,
  [VC_OP_FAULT_DIVIDE] = vc_do_divide,
  [VC_OP_FAULT_NOCP] = vc_do_coprocessor,
};

void vc_open_context(struct vc_context *context, enum vc_owner owner)
{
  context->pattern = patterns + owner + vc_case.run % 2 * VC_OWNERS;
  context->misalignment = 0;
  context->steps = vc_case.steps[owner];
  context->run = vc_case.run;
  context->owner = owner;
  context->has_fp = false;
  context->spoils_return = false;
  context->critical_depth = 0;
  context->thread = VC_NO_THREAD;
  context->watches_masks = false;
}

void vc_execute(const struct vc_context *context, const void *routine, uint32_t r0, uint32_t r1)
{
  uint32_t damage = vc_run_checked(r0, r1, routine, context);
  if (damage != 0) vc_record_bits(VC_TAG_CORRUPT, damage);
}

/* SHCSR and DEMCR hold their bits. The other registers act on a 1, and are not read: the thread may be unprivileged. */
static void change_bit(const struct vc_context *context, struct vc_bit bit, bool is_set)
{
  uint32_t value = bit.mask;
  if (bit.address == &SHCSR || bit.address == &DEMCR) value = is_set ? *bit.address | value : *bit.address & ~value;
  vc_execute(context, vc_do_store, (uint32_t)bit.address, value);
}

__attribute__((always_inline)) static inline void mark(const struct vc_context *context, unsigned value)
{
  if (context->thread != VC_NO_THREAD) vc_record_value(VC_TAG_THREAD_MARK + context->thread, value, 1);
  else if (VC_TAG_SMALL_MARK + value <= 0xff) vc_record(VC_TAG_SMALL_MARK + value);
  else vc_record_value(VC_TAG_MARK, value, 1);
}

static void set_unprivileged(bool is_unprivileged)
{
  MSR(control, (MRS(control) & ~CONTROL_NPRIV) | is_unprivileged);
  SYNCHRONISE();
}

static void run_steps_with_fp(struct vc_context *context)
{
  context->has_fp = true;
  vc_fill_fp(context->pattern);
  vc_run_steps(context);
}

static void use_fp(struct vc_context *context)
{
  if (context->has_fp) return vc_fill_fp(context->pattern);
  vc_execute(context, vc_do_fp, 0, 0);
  if (vc_chip.has_fpu && !(vc_case.flags & VC_CASE_FPU_OFF)) vc_call_keeping_fp(context, run_steps_with_fp);
}

static void run_step_without_operand(struct vc_context *context, unsigned opcode)
{
  if (opcode < sizeof simple_steps / sizeof *simple_steps && simple_steps[opcode]) {
    return vc_execute(context, simple_steps[opcode], 0, 0);
  }
  uint32_t nowhere = vc_chip.fault_address;
  switch (opcode) {
  case VC_OP_SVC: return vc_execute(context, vc_do_svc, IDLE_SVC_COMMAND, 0);
  case VC_OP_FP: return use_fp(context);
  case VC_OP_FAULT_UNALIGNED: return vc_execute(context, vc_do_load_double, (uint32_t)&vc_case + 1, 0);
  case VC_OP_FAULT_INVSTATE: return vc_execute(context, vc_do_branch, (uint32_t)vc_do_nothing - 1, 0);
  case VC_OP_FAULT_BUS: return vc_execute(context, vc_do_load, nowhere, 0);
  case VC_OP_FAULT_MPU: return vc_execute(context, vc_do_load, nowhere + VC_MPU_GUARD_OFFSET, 0);
  case VC_OP_FAULT_STACKING: return vc_execute(context, vc_do_svc_on_bad_stack, nowhere + VC_BAD_STACK_OFFSET, 0);
  case VC_OP_STACK_MSP: return vc_use_msp();
  case VC_OP_STACK_PSP: return vc_use_psp();
  case VC_OP_STACK_ALIGNED: context->misalignment = 0; return;
  case VC_OP_STACK_MISALIGNED: context->misalignment = 4; return;
  case VC_OP_UNPRIVILEGED: return set_unprivileged(true);
  case VC_OP_PRIVILEGED: return set_unprivileged(false);
  case VC_OP_UNCATCH: return change_bit(context, (struct vc_bit){&DEMCR, DEMCR_VC_HARDERR}, false);
  default: return vc_kernel_step(context, opcode);
  }
}

__attribute__((noinline)) static void run_step(struct vc_context *context, const uint8_t *step)
{
  unsigned opcode = step[0];
  unsigned operand = VC_OPCODE_OPERAND(opcode);
  switch (VC_OPCODE_GROUP(opcode)) {
  case VC_OP_PEND:
    if (operand == VC_PENDSV && vc_case.options) vc_want_pendsv(true);
    return change_bit(context, vc_exceptions[operand].pending, true);
  case VC_OP_UNPEND: return change_bit(context, vc_exceptions[operand].unpend, false);
  case VC_OP_ENABLE:
    if (vc_case.options) return vc_call_step(context, VC_CALL_ENABLE_IRQ, operand);
    return change_bit(context, vc_exceptions[operand].enable, true);
  case VC_OP_DISABLE:
    if (vc_case.options) return vc_call_step(context, VC_CALL_DISABLE_IRQ, operand);
    return change_bit(context, vc_exceptions[operand].disable, false);
  case VC_OP_PRIGROUP:
    return vc_execute(context, vc_do_store, (uint32_t)&AIRCR, AIRCR_VECTKEY | operand << AIRCR_PRIGROUP_SHIFT);
  case VC_OP_PRIORITY:
    return vc_execute(context, vc_do_store_byte, (uint32_t)vc_exceptions[operand].priority, step[1]);
  case VC_OP_BASEPRI:
    if (opcode == VC_OP_MARK) return mark(context, step[1]);
    if (opcode == VC_OP_LATER_CALL) return vc_call_step(context, 16 + (step[1] >> 4), VC_OPCODE_OPERAND(step[1]));
    if (opcode == VC_OP_SET_PRIORITY) return vc_call_step(context, VC_CALL_SET_PRIORITY, step[1]);
    if (opcode == VC_OP_EXTENDED) return vc_extended_step(context, step[1]);
    return vc_execute(context, opcode == VC_OP_BASEPRI ? vc_do_basepri : vc_do_basepri_max, step[1], 0);
  default: return run_step_without_operand(context, opcode);
  }
}

/* Marks and kernel calls are most of a race's steps, so they come first. */
void vc_run_steps(struct vc_context *context)
{
  bool notes_thread = context->owner >= VC_MAIN && !vc_case.options;
  while (context->steps.next < context->steps.end) {
    const uint8_t *step = context->steps.next;
    unsigned opcode = *step;
    context->steps.next = step + VC_STEP_BYTES(opcode);
    if (notes_thread) vc_note_thread(context->owner);
    if (vc_case.mode == VC_PLAIN) vc_port_poll();
    if (opcode >= VC_OP_SMALL_MARK) mark(context, opcode - VC_OP_SMALL_MARK);
    else if (opcode == VC_OP_CALL) vc_call_step(context, step[1] >> 4, VC_OPCODE_OPERAND(step[1]));
    else run_step(context, step);
    if (context->run != vc_case.run) break; /* The thread slept past the end of its run. */
    if (context->watches_masks && MRS(primask) + MRS(basepri) * 2 != context->seen_masks) vc_note_masks(context);
    if (context->has_fp && !vc_fp_matches(context->pattern)) {
      vc_record(VC_TAG_CORRUPT + VC_DAMAGED_FP);
      vc_fill_fp(context->pattern);
    }
  }
  context->has_fp = false;
}
