/* What every exception does: record, run its steps, and then return or go on to the kernel. */
#include "case.h"
#include "instructions.h"
#include "port.h"
#include "system.h"
#include "trace.h"

static enum vc_owner active_exception(void)
{
  static const uint8_t system_exceptions[FIRST_IRQ_NUMBER] = {
    [2] = VC_NMI,     [3] = VC_HARDFAULT,     [4] = VC_MEMMANAGE, [5] = VC_BUSFAULT, [6] = VC_USAGEFAULT,
    [11] = VC_SVCALL, [12] = VC_DEBUGMONITOR, [14] = VC_PENDSV,   [15] = VC_SYSTICK,
  };
  unsigned number = MRS(ipsr);
  if (number < FIRST_IRQ_NUMBER) return system_exceptions[number];
  enum vc_owner irq = VC_IRQ0;
  while (irq < VC_EXCEPTIONS - 1 && vc_exceptions[irq].number != number) irq++;
  return irq;
}

/* Returns whether a step asked for a reserved EXC_RETURN. */
static bool run_steps_and_record_exit(enum vc_owner exception)
{
  bool spoils_return = false;
  if (!vc_case.has_entered[exception]) {
    vc_case.has_entered[exception] = true;
    struct vc_context context;
    vc_open_context(&context, exception);
    vc_run_steps(&context);
    spoils_return = context.spoils_return;
  }
  if (vc_case.mode == VC_PLAIN) vc_port_poll();
  vc_record(VC_TAG_EXIT + exception);
  /* A core that keeps taking some interrupt would otherwise never give the thread its end. */
  if (vectorcatch_trace.length > VC_TRACE_CAPACITY) vc_quieten();
  return spoils_return;
}

/* Steps over the instruction, if it is one that a step meant to fault. */
static bool skip_fault_site(struct vc_frame *frame)
{
  uint32_t offset = frame->pc - (uint32_t)vc_fault_sites;
  if (offset >= (uint32_t)(vc_fault_sites_end - vc_fault_sites) || offset % VC_FAULT_SITE_BYTES != 0) return false;
  frame->pc += 4;
  frame->xpsr |= XPSR_THUMB;
  return true;
}

static bool is_on_bad_stack(uint32_t frame)
{
  return frame - vc_chip.fault_address <= VC_BAD_STACK_OFFSET;
}

/* A core may enter SVCall although its frame was lost, and then preempt it with the fault (B1.5.11). */
static bool follows_failed_stacking(void)
{
  return CFSR & CFSR_STKERR && is_on_bad_stack(MRS(psp));
}

/* Returns CFSR. */
static uint32_t record_fault_status(void)
{
  uint32_t cfsr = CFSR;
  vc_record_bits(VC_TAG_HFSR_BIT, HFSR);
  vc_record_bits(VC_TAG_CFSR_BIT, cfsr);
  if (cfsr & CFSR_MMARVALID) vc_record_value(VC_TAG_MMFAR, MMFAR, 4);
  if (cfsr & CFSR_BFARVALID) vc_record_value(VC_TAG_BFAR, BFAR, 4);
  return cfsr;
}

/* The kernel gets a thread's SVC, also by way of HardFault if it masks with PRIMASK, and its own PendSV.
 * Under BASEPRI a switch that escalates is lost; but the worker, on PSP, must get back or the case would never end.
 */
static bool is_for_the_kernel(enum vc_owner exception, uint32_t exc_return)
{
  if (!(vc_case.flags & VC_CASE_KERNEL) || !(exc_return & EXC_RETURN_THREAD)) return false;
  if (exception == VC_HARDFAULT) return !(vc_case.flags & VC_CASE_BASEPRI) || exc_return & EXC_RETURN_PSP;
  return exception == VC_SVCALL || exception == VC_PENDSV;
}

uint32_t vc_handle_exception(uint32_t exc_return, struct vc_frame *msp)
{
  if (vectorcatch_trace.state == VC_ENDING && MRS(control) & CONTROL_NPRIV) {
    MSR(control, MRS(control) & ~CONTROL_NPRIV);
    HFSR = HFSR;
    return exc_return;
  }

  enum vc_owner exception = active_exception();
  if (exception == VC_SYSTICK && vc_case.mode == VC_RACE && !vc_take_tick()) return exc_return;
  vc_record(VC_TAG_ENTER + exception);

  /* After a failed return the core hands on the reserved value, and the frame that it did not pop. */
  bool return_failed = exc_return & EXC_RETURN_RESERVED;
  exc_return &= ~EXC_RETURN_RESERVED;
  struct vc_frame *frame = exc_return & EXC_RETURN_PSP ? (struct vc_frame *)MRS(psp) : msp;
  bool stacking_failed = is_on_bad_stack((uint32_t)frame);
  bool is_fault = exception >= VC_HARDFAULT && exception <= VC_USAGEFAULT;
  bool is_from_a_step = stacking_failed || return_failed || (is_fault && follows_failed_stacking()) ||
                        ((is_fault || exception == VC_DEBUGMONITOR) && skip_fault_site(frame));
  if (is_fault) {
    /* A fault in the agent or the kernel would only come again: leave it, and its evidence, to the old handler. */
    if (record_fault_status() & ~CFSR_IMPRECISERR && !is_from_a_step) return vc_old_vector(exception);
    CFSR = CFSR;
    HFSR = HFSR;
  }
  if (vc_case.flags & VC_CASE_FRAMES) {
    vc_record_value(VC_TAG_FRAME + (!stacking_failed && frame->xpsr & XPSR_PADDED), exc_return, 1);
  }
  bool spoils_return = run_steps_and_record_exit(exception);
  if (!(vc_case.flags & VC_CASE_KERNEL)) vc_arm_monitor();

  if (stacking_failed) exc_return = EXC_RETURN_TO_MSP;
  if (spoils_return) return exc_return | EXC_RETURN_RESERVED;
  return !is_from_a_step && is_for_the_kernel(exception, exc_return) ? vc_old_vector(exception) : exc_return;
}

void vc_kernel_irq(void)
{
  enum vc_owner irq = active_exception();
  if (vc_case.options) return vc_run_handler(irq);
  vc_record(VC_TAG_ENTER + irq);
  run_steps_and_record_exit(irq);
}
