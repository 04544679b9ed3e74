/* A scheduler case from its start to its end. The thread that serves the host ranks lowest, so it stands in for the
 * idle thread: when it has the core again, every thread of the case has ended or is blocked.
 */
#include "case.h"
#include "port.h"
#include "system.h"
#include "trace.h"

static struct {
  volatile bool is_unfinished;
  volatile uint8_t call; /* The last one that it made. */
  volatile uint8_t operand;
} threads[VC_THREADS];

void vc_note_wait(unsigned thread, unsigned call, unsigned operand)
{
  if (call == VC_CALL_START || call == VC_CALL_DELETE) threads[operand % VC_THREADS].is_unfinished = call == VC_CALL_START;
  vc_forget_resent_signal(thread);
  threads[thread].call = call;
  threads[thread].operand = operand;
}

static unsigned unfinished_threads(void)
{
  return threads[0].is_unfinished | threads[1].is_unfinished << 1 | threads[2].is_unfinished << 2 | threads[3].is_unfinished << 3;
}

bool vc_has_stuck_thread(void)
{
  return vc_case.options && unfinished_threads() != 0;
}

/* A thread whose run ended before its steps did still holds what they took. */
static void let_go(struct vc_context *context)
{
  for (unsigned mutex = VC_MUTEXES; mutex-- > 0;) {
    if (context->held_mutexes & 1u << mutex) vc_port_call(VC_CALL_UNLOCK, mutex);
  }
  for (; context->sched_locks > 0; context->sched_locks--) vc_port_call(VC_CALL_SCHED_UNLOCK, 0);
  if (context->critical_depth > 0) vc_port_critical_leave(context->saved_masks[0]);
  for (unsigned signal = 0; signal < VC_SIGNALS; signal++) {
    if (context->blocked_signals & 1u << signal) vc_port_call(VC_CALL_UNBLOCK, signal);
  }
}

void vc_run_thread(unsigned thread)
{
  struct vc_context context;
  vc_open_context(&context, thread == 0 ? VC_MAIN : VC_THREAD1 + thread - 1);
  context.thread = thread;
  vc_check_alignment();
  vc_run_watched(&context);
  if (context.run != vc_case.run) let_go(&context);
  threads[thread].is_unfinished = false;
}

void vc_pend_irq(enum vc_owner irq)
{
  vc_write_bit(vc_exceptions[irq].pending);
}

/* At the swept IRQ's own priority, so that IRQ follows at the same instruction, as if a device had raised it. */
static void take_tick(void)
{
  if (!vc_take_tick()) return;
  if (vc_case.options & VC_OPTION_SWEEPS_IRQ) vc_pend_irq(VC_IRQ0 + (vc_case.options & VC_OPTION_IRQ));
  else vc_run_handler(VC_SYSTICK);
}

static void route_interrupts(void)
{
  for (enum vc_owner irq = VC_IRQ0; irq < VC_EXCEPTIONS; irq++) {
    uint32_t *vector = &vc_vectors[vc_exceptions[irq].number];
    if (*vc_exceptions[irq].priority < VC_DEFAULT_PRIORITY) *vector = (uint32_t)vc_kernel_irq;
    else if (vc_case.options & VC_OPTION_COMMON_ENTRY) *vector = vc_vectors[PENDSV_NUMBER];
  }
  vc_vectors[vc_exceptions[VC_SYSTICK].number] = (uint32_t)take_tick;
  if (vc_case.options & VC_OPTION_SWEEPS_IRQ) {
    *vc_exceptions[VC_SYSTICK].priority = *vc_exceptions[VC_IRQ0 + (vc_case.options & VC_OPTION_IRQ)].priority;
  }
  SYNCHRONISE();
}

/* The end of this run needs IRQ 0, and the next run of a sweep needs them all. */
static void enable_irqs_again(void)
{
  for (enum vc_owner irq = VC_IRQ0; irq < VC_EXCEPTIONS; irq++) {
    vc_write_bit(vc_exceptions[irq].unpend);
    vc_write_bit(vc_exceptions[irq].enable);
  }
}

/* Outside a run, IRQ 0's handler only moves the kernel's timer on. */
static void end_sleeps(void)
{
  *vc_exceptions[VC_IRQ0].priority = VC_DEFAULT_PRIORITY;
  vc_vectors[vc_exceptions[VC_IRQ0].number] = vc_old_vector(VC_IRQ0);
  SYNCHRONISE();
  vc_pend_irq(VC_IRQ0);
}

/* One that waits for a mutex gets it from its holder. */
static void end_wait(unsigned thread)
{
  unsigned call = threads[thread].call, operand = threads[thread].operand;
  if (call == VC_CALL_WAIT || call == VC_CALL_TIMEDWAIT) vc_port_call(VC_CALL_POST, operand);
  if (call == VC_CALL_SLEEP) end_sleeps();
  if (call == VC_CALL_SEND && vc_port_message_count() > 0) vc_port_call(VC_CALL_RECEIVE, 0);
  if (call == VC_CALL_RECEIVE && vc_port_message_count() < VC_MESSAGES) vc_port_call(VC_CALL_SEND, 0);
  if (call == VC_CALL_SUSPEND || call == VC_CALL_SIGWAIT) vc_port_call(VC_CALL_SIGNAL, thread * VC_SIGNALS + operand);
}

/* Wakes each blocked thread, which sees that its run is over. */
static void unwind_threads(void)
{
  vc_case.run++;
  if (unfinished_threads() == 0) return;
  for (unsigned round = 0; round < VC_THREADS && unfinished_threads() != 0; round++) {
    for (unsigned thread = 0; thread < VC_THREADS; thread++) {
      if (threads[thread].is_unfinished) end_wait(thread);
    }
  }
  for (unsigned thread = 0; thread < VC_THREADS; thread++) {
    if (threads[thread].is_unfinished) vc_note(thread, VC_NOTE_STUCK, 0);
  }
}

void vc_run_threads(uint32_t tick_delay)
{
  vc_want_pendsv(false);
  vc_port_prepare_threads();
  route_interrupts();
  vc_port_call(VC_CALL_SCHED_LOCK, 0);
  for (unsigned thread = 0; thread < VC_THREADS; thread++) {
    threads[thread].is_unfinished = false;
    if (vc_case.threads[thread] == 0) continue;
    threads[thread].is_unfinished = !(vc_case.threads[thread] & VC_THREAD_STARTED);
    vc_note_wait(thread, VC_CALL_YIELD, 0);
    if (threads[thread].is_unfinished) vc_port_release_thread(thread);
  }
  vc_start_tick(tick_delay);
  vc_port_call(VC_CALL_SCHED_UNLOCK, 0);

  vc_stop_tick();
  vectorcatch_trace.state = VC_ENDING;
  vc_record_end();
  unsigned first_byte = unfinished_threads() | (vc_case.uses & VC_USES_QUEUE ? vc_port_message_count() << 4 : 0);
  vc_record_value(VC_TAG_THREADS, first_byte | vc_port_semaphore_count(0) << 8 | vc_port_semaphore_count(1) << 16, 3);
  if (vc_case.uses & VC_USES_DISABLE) enable_irqs_again();
  unwind_threads();
}
