/* Threads, and which of them runs. */
#include "scheduler.h"

#include "../core/case.h"
#include "../core/system.h"
#include "flaws.h"

#define STACK_BYTES 1280
#define SERVER      (&vc_tasks[VC_THREADS])

extern uint8_t vc_stack_bottom[];

struct task vc_tasks[VC_THREADS + 1];
struct task *vc_running;

static uint32_t tickets;

/* What a thread waits for before it is created and after it has ended. */
static const char nothing;

static bool goes_before(const struct task *task, const struct task *other)
{
  bool ranks = task->priority != other->priority && !(task->waits_for && HAS_FLAW(WAITERS_UNSORTED));
  return ranks ? task->priority > other->priority : task->ticket < other->ticket;
}

struct task *vc_first_waiting_for(const void *object)
{
  struct task *first = 0;
  for (struct task *task = vc_tasks; task <= SERVER; task++) {
    if (task->waits_for == object && (!first || goes_before(task, first))) first = task;
  }
  return first;
}

static struct task *next_to_run(void)
{
  return !vc_running->waits_for && vc_running->sched_locks > 0 ? vc_running : vc_first_waiting_for(0);
}

void vc_reschedule(void)
{
  if (next_to_run() == vc_running && !vc_is_signal_due(vc_running)) return;
  if (MRS(ipsr) == 0) return INSTRUCTION("svc 0");
  if (HAS_FLAW(NESTED_WAKE_LOST) && !(ICSR & ICSR_RETTOBASE)) return;
  ICSR = ICSR_PENDSVSET;
  SYNCHRONISE();
}

enum vc_error vc_block(const void *object, bool has_timeout, bool is_interruptible)
{
  struct task *self = vc_running;
  self->waits_for = object;
  self->has_timeout = has_timeout;
  self->is_interruptible = is_interruptible;
  self->ticket = tickets++;
  vc_reschedule();
  return self->wait_error;
}

/* A thread that is ready already goes behind its equals. */
void vc_wake(struct task *task, enum vc_error error)
{
  if (task->waits_for) task->wait_error = error;
  task->waits_for = 0;
  task->ticket = tickets++;
}

void vc_enter_function(struct registers *registers, uint32_t stack, void (*function)(void))
{
  struct vc_frame *frame = (struct vc_frame *)(stack & ~7u) - 1;
  frame->pc = (uint32_t)function - 1;
  frame->xpsr = XPSR_THUMB;
  registers->psp = (uint32_t)frame;
  registers->primask = registers->basepri = 0;
  registers->exc_return = EXC_RETURN_TO_PSP;
}

static void run_task(void)
{
  unsigned thread = vc_running - vc_tasks;
  bool exits = vc_case.threads[thread] & VC_THREAD_STARTED;
  vc_run_thread(thread);
  vc_port_critical_enter();
  vc_unlock_all();
  while (exits && HAS_FLAW(EXIT_HANGS)) {}
  for (;;) vc_block(&nothing, false, !exits);
}

void vc_create_task(unsigned thread)
{
  struct task *task = &vc_tasks[thread];
  if (!HAS_FLAW(RESTART_KEEPS_LOCK)) task->sched_locks = 0;
  task->ticks_used = task->blocked_signals = 0;
  vc_enter_function(&task->now, (uint32_t)vc_stack_bottom + (thread + 1) * STACK_BYTES, run_task);
  if (HAS_FLAW(THREADS_START_MASKED)) task->now.basepri = VC_DEFAULT_PRIORITY;
  vc_wake(task, VC_OK);
}

void vc_stop_task(struct task *task)
{
  task->waits_for = &nothing;
  task->has_timeout = false;
}

static void call_misaligned(void (*handler)(void))
{
  __asm__ volatile("sub sp, #4\n blx %0\n add sp, #4" ::"r"(handler) : "r0", "r1", "r2", "r3", "r12", "lr", "cc", "memory");
}

/* Whatever preempts this overwrites the register. */
static void pass_below_stack(uint32_t *saved_register)
{
  __asm__ volatile("str %0, [sp, #-8]\n nop\n nop\n nop\n nop\n ldr %0, [sp, #-8]" : "+r"(*saved_register)::"memory");
}

struct registers *vc_dispatch(void)
{
  struct task *previous = vc_running;
  unsigned exception = MRS(ipsr);
  if (exception >= FIRST_IRQ_NUMBER && HAS_FLAW(MISALIGNED_DISPATCH)) call_misaligned(vc_kernel_irq);
  else if (exception >= FIRST_IRQ_NUMBER) vc_kernel_irq();
  else if (exception == PENDSV_NUMBER && !HAS_FLAW(PENDSV_HANDLER_IGNORED)) vc_kernel_pendsv();

  vc_port_critical_enter(); /* The next thread's own mask ends it. */
  if (HAS_FLAW(CONTEXT_BELOW_SP)) pass_below_stack(&previous->now.r4_to_r11[5]);
  if (HAS_FLAW(MASK_NOT_RESTORED)) previous->now.primask = previous->now.basepri = 0;
  if (previous->delivery == DELIVERED) vc_end_delivery(previous);
  vc_running = next_to_run();
  if (HAS_FLAW(SLICE_REFILLED) && vc_running != previous) vc_running->ticks_used = 0;
  if (HAS_FLAW(SWITCH_LOSES_FP) && vc_running != previous) vc_running->now.s16_to_s31[15] = previous->now.s16_to_s31[15];
  if (vc_is_signal_due(vc_running)) vc_begin_delivery(vc_running, vc_running == previous && exception == PENDSV_NUMBER);
  return &vc_running->now;
}

void vc_port_prepare_threads(void)
{
  for (struct task *task = vc_tasks; task <= SERVER; task++) {
    task->waits_for = task == SERVER ? 0 : &nothing;
    task->priority = task->base_priority = task == SERVER ? 0 : vc_case.threads[task - vc_tasks] & VC_THREAD_PRIORITY;
    task->sched_locks = task->blocked_signals = task->pending_signals[0] = task->pending_signals[1] = 0;
    task->has_timeout = false;
    task->delivery = NO_DELIVERY;
  }
  vc_running = SERVER;
  tickets = 0;
  vc_reset_objects();

  vc_vectors[vc_exceptions[VC_HARDFAULT].number] = (uint32_t)vc_kernel_hardfault;
  vc_vectors[vc_exceptions[VC_SVCALL].number] = vc_vectors[PENDSV_NUMBER] = (uint32_t)vc_kernel_entry;
  CCR = CCR_STKALIGN;
  if (!vc_chip.has_fpu) return;
  CPACR = CPACR_FPU;
  FPCCR = FPCCR_ASPEN | FPCCR_LSPEN;
}

void vc_port_release_thread(unsigned thread)
{
  vc_create_task(thread);
}

unsigned vc_port_running_thread(void)
{
  return vc_running - vc_tasks;
}

int vc_port_own_priority(void)
{
  return vc_running->priority;
}
