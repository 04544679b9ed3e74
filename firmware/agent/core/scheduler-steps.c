/* The kernel calls of a scheduler case, and what its threads and handlers record about themselves. */
#include "case.h"
#include "instructions.h"
#include "port.h"
#include "system.h"
#include "trace.h"

struct call {
  uint8_t call;
  uint8_t operand;
  uint8_t error;
};

static volatile bool is_pendsv_wanted;

/* For each thread, where on its stack a handler stood that has sent its own signal again. */
static const struct vc_context *resender[VC_THREADS];

void vc_note(unsigned thread, unsigned what, unsigned value)
{
  vc_record_value(VC_TAG_NOTE + thread, what | value << 8, 2);
}

void vc_note_masks(struct vc_context *context)
{
  uint8_t primask = MRS(primask), basepri = MRS(basepri);
  if (primask + 2 * basepri == context->seen_masks) return;
  context->seen_masks = primask + 2 * basepri;
  vc_note(context->thread, VC_NOTE_MASKS + primask, basepri);
}

/* Without STKALIGN, which early Cortex-M3s leave clear, the core itself promises no alignment. */
void vc_check_alignment(void)
{
  if (vc_stack_misalignment() != 0 && CCR & CCR_STKALIGN) vc_record(VC_TAG_MISALIGNED);
}

void vc_run_watched(struct vc_context *context)
{
  context->watches_masks = true;
  context->seen_masks = 0;
  context->sched_locks = context->held_mutexes = context->blocked_signals = 0;
  vc_note_masks(context);
  vc_run_steps(context);
}

static void make_call(uint32_t argument)
{
  struct call *call = (struct call *)argument;
  if (call->call == VC_CALL_SPIN) vc_spin(call->operand);
  else call->error = vc_port_call(call->call, call->operand);
}

#define CALL(name) (1u << VC_CALL_##name)
#define ON_MUTEX   (CALL(LOCK) | CALL(TRYLOCK) | CALL(TIMEDLOCK) | CALL(UNLOCK))
#define ON_ACCOUNT (ON_MUTEX | CALL(SCHED_LOCK) | CALL(SCHED_UNLOCK) | CALL(BLOCK) | CALL(UNBLOCK) | CALL(SIGNAL) | CALL(TKILL))

static void keep_account(struct vc_context *context, unsigned call, unsigned operand)
{
  if (call == VC_CALL_SCHED_LOCK) context->sched_locks++;
  if (call == VC_CALL_SCHED_UNLOCK) context->sched_locks--;
  if (1u << call & ON_MUTEX) context->held_mutexes ^= 1u << operand;
  if (call == VC_CALL_BLOCK || call == VC_CALL_UNBLOCK) context->blocked_signals ^= 1u << operand;
  bool is_own_signal = context->owner >= VC_SIGNAL0 && operand + VC_SIGNAL0 == context->thread * VC_SIGNALS + (unsigned)context->owner;
  if (is_own_signal && (call == VC_CALL_SIGNAL || call == VC_CALL_TKILL)) resender[context->thread] = context;
}

void vc_forget_resent_signal(unsigned thread)
{
  resender[thread] = 0;
}

void vc_call_step(struct vc_context *context, unsigned call, unsigned operand)
{
  if (call == VC_CALL_UNLOCK && !(context->held_mutexes & 1u << operand)) return; /* Its trylock or timedlock failed. */
  if (context->owner >= VC_MAIN && context->owner < VC_SIGNAL0) vc_note_wait(context->thread, call, operand);
  struct call made = {call, call == VC_CALL_SPIN ? context->thread : operand, VC_OK};
  vc_call_checked(context, make_call, (uint32_t)&made);
  if (context->has_fp) vc_refill_scratch_fp(context->pattern);
  if (1u << call & ON_ACCOUNT && made.error == VC_OK) keep_account(context, call, operand);
  if (context->run != vc_case.run) return;
  if (made.error != VC_OK) vc_note(context->thread, VC_NOTE_ERROR, made.error - VC_EINTR);
  if (1u << call & (ON_MUTEX | CALL(SET_PRIORITY))) {
    vc_note(context->thread, VC_NOTE_PRIORITY, vc_port_own_priority());
  }
}

/* Steps run on a handler's first entry only. Two threads can be entering one signal's handler at once. */
static void open_handler(struct vc_context *context, enum vc_owner owner)
{
  vc_open_context(context, owner);
  if (__atomic_exchange_n(&vc_case.has_entered[owner], true, __ATOMIC_RELAXED)) context->steps.next = context->steps.end;
}

void vc_run_signal(unsigned thread, unsigned signal)
{
  if (vectorcatch_trace.state != VC_RUNNING) return;
  struct vc_context context;
  open_handler(&context, VC_SIGNAL0 + signal);
  context.thread = thread;
  vc_note(thread, VC_NOTE_SIGNAL, signal);
  if ((uint32_t)&context < (uint32_t)resender[thread]) vc_record(VC_TAG_NESTED_DELIVERY);
  vc_forget_resent_signal(thread);
  vc_check_alignment();
  vc_run_watched(&context);
  vc_note(thread, VC_NOTE_SIGRETURN, signal);
}

void vc_run_handler(enum vc_owner exception)
{
  if (vectorcatch_trace.state != VC_RUNNING) return (void)vc_port_call(VC_CALL_TICK, 0);
  if (exception == VC_TIMER_IRQ && vc_case.uses & VC_USES_ROUND_ROBIN) return vc_take_timer_irq();
  struct vc_context context;
  vc_record(VC_TAG_ENTER + exception);
  vc_check_alignment();
  open_handler(&context, exception);
  /* A handler outside the kernel can come at any instruction, so the masks that it finds mean nothing. */
  if (exception == VC_SYSTICK || *vc_exceptions[exception].priority < VC_DEFAULT_PRIORITY) vc_run_steps(&context);
  else vc_run_watched(&context);
  vc_record(VC_TAG_EXIT + exception);
}

void vc_want_pendsv(bool is_wanted)
{
  is_pendsv_wanted = is_wanted;
}

/* The kernel calls it for its own PendSVs too, so like a real driver it looks at a flag. */
void vc_kernel_pendsv(void)
{
  if (!is_pendsv_wanted) return;
  is_pendsv_wanted = false;
  vc_run_handler(VC_PENDSV);
}
