/* Critical sections, and the two threads of a plain kernel case. As in NuttX, a thread switches by SVC inside a critical
 * section and an IRQ by PendSV. The main thread runs on MSP and the worker on PSP, so a switch has no stack to exchange.
 */
#include "../core/case.h"
#include "../core/instructions.h"
#include "../core/port.h"
#include "../core/system.h"
#include "flaws.h"

#define WORKER_STACK_BYTES 768

/* As vectors.S stores it. */
struct thread {
  uint32_t primask, basepri, r4_to_r11[8], exc_return, s16_to_s31[16];
};

const bool vc_port_repeats_ticks = false;

static struct thread threads[2];
static uint64_t worker_stack[WORKER_STACK_BYTES / 8];

/* vectors.S switches when they differ. */
struct {
  struct thread *running;
  struct thread *volatile wanted;
} vc_scheduler;

static bool uses_basepri(void)
{
  return vc_case.flags & VC_CASE_BASEPRI;
}

uint8_t vc_port_prepare_kernel(void)
{
  uint8_t step = 0x100 >> vc_chip.priority_bits;
  uint8_t mask = vc_case.flags & VC_CASE_LEGACY ? step : VC_DEFAULT_PRIORITY;
  if (uses_basepri()) *vc_exceptions[VC_SVCALL].priority = mask - step;

  /* The worker looks as if it had gone to sleep in a critical section. */
  struct vc_frame *frame = (struct vc_frame *)(worker_stack + WORKER_STACK_BYTES / 8) - 1;
  frame->pc = (uint32_t)vc_run_worker - 1;
  frame->xpsr = XPSR_THUMB;
  MSR(psp, frame);
  threads[1].primask = !uses_basepri();
  threads[1].basepri = uses_basepri() ? mask : 0;
  threads[1].exc_return = EXC_RETURN_TO_PSP;
  vc_scheduler.running = vc_scheduler.wanted = &threads[0];
  return mask;
}

uint32_t vc_port_critical_enter(void)
{
  uint32_t saved = uses_basepri() ? MRS(basepri) : MRS(primask);
  if (HAS_FLAW(CRITICAL_MASKS_NOTHING)) return saved;
  if (uses_basepri()) MSR(basepri, vc_case.critical_basepri);
  else INSTRUCTION("cpsid i");
  return saved;
}

uint32_t vc_port_enter_and_count(volatile uint32_t *counter)
{
  if (!uses_basepri()) return vc_count_under_primask(counter);
  if (CPUID == CORTEX_M7_R0P1) return vc_count_despite_erratum(counter, vc_case.critical_basepri);
  return vc_count_under_basepri(counter, vc_case.critical_basepri);
}

void vc_port_critical_leave(uint32_t saved)
{
  if (HAS_FLAW(INNER_LEAVE_UNMASKS)) saved = 0;
  if (uses_basepri()) MSR(basepri, saved);
  else MSR(primask, saved);
}

static void call_supervisor(enum vc_owner thread)
{
  if (vc_case.mode == VC_MEASURE) return INSTRUCTION("svc 0");
  struct vc_context context;
  vc_open_context(&context, thread);
  vc_execute(&context, vc_do_svc, 0, 0);
}

void vc_port_switch(uint32_t from_worker)
{
  uint32_t saved = vc_port_critical_enter();
  vc_scheduler.wanted = &threads[!from_worker];
  call_supervisor(VC_MAIN + from_worker);
  vc_scheduler.wanted = &threads[from_worker]; /* It is so already, unless the switch was lost. */
  vc_port_critical_leave(saved);
}

void vc_port_wake(void)
{
  if (vc_scheduler.wanted == &threads[1]) return;
  vc_scheduler.wanted = &threads[1];
  ICSR = ICSR_PENDSVSET;
  SYNCHRONISE();
}
