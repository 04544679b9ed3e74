/* The kernel calls of scheduler cases. Each does all its work inside one critical section. */
#include "../core/armv7m.h"
#include "../core/case.h"
#include "../core/system.h"
#include "flaws.h"
#include "scheduler.h"

static uint8_t semaphores[VC_SEMAPHORES];
static uint8_t messages;
static uint8_t *posted_by_watchdog;
static const uint8_t *swallows_post; /* Only a flaw sets it. */

/* Only their addresses matter: threads wait for them. */
static char timer, message, room;

void vc_reset_objects(void)
{
  semaphores[0] = semaphores[1] = messages = 0;
  swallows_post = posted_by_watchdog = 0;
  vc_reset_mutexes();
}

unsigned vc_port_message_count(void)
{
  return messages;
}

unsigned vc_port_slice_ticks(void)
{
  return 16;
}

unsigned vc_port_semaphore_count(unsigned semaphore)
{
  return semaphores[semaphore];
}

static void post(uint8_t *semaphore)
{
  struct task *waiter = vc_first_waiting_for(semaphore);
  if (semaphore == swallows_post) swallows_post = 0;
  else if (waiter) vc_wake(waiter, VC_OK);
  else ++*semaphore;
}

static enum vc_error wait(uint8_t *semaphore, enum vc_call how)
{
  if (*semaphore == 0 && how == VC_CALL_LATEWAIT) return VC_ETIMEDOUT;
  if (*semaphore == 0) return how == VC_CALL_TRYWAIT ? VC_EAGAIN : vc_block(semaphore, how == VC_CALL_TIMEDWAIT, true);
  --*semaphore;
  return VC_OK;
}

static enum vc_error use_queue(bool sends)
{
  while (messages == (sends ? VC_MESSAGES : 0)) {
    enum vc_error error = MRS(ipsr) == 0 ? vc_block(sends ? &room : &message, false, true) : VC_EAGAIN;
    if (error != VC_OK) return error;
  }
  messages += sends ? 1 : -1;
  struct task *waiter = vc_first_waiting_for(sends ? &message : &room);
  if (waiter && (sends || !HAS_FLAW(SENDER_NEVER_WOKEN))) vc_wake(waiter, VC_OK);
  return VC_OK;
}

static void end_timeouts(void)
{
  for (struct task *task = vc_tasks; task < vc_tasks + VC_THREADS; task++) {
    if (task->waits_for && task->has_timeout) vc_wake(task, task->waits_for == &timer ? VC_OK : VC_ETIMEDOUT);
  }
  if (!HAS_FLAW(TIMEOUT_KEEPS_PRIORITY)) vc_settle_priorities();
}

static void tick(void)
{
  if (posted_by_watchdog) post(posted_by_watchdog);
  if (!posted_by_watchdog || !HAS_FLAW(WATCHDOG_HIDES_TIMEOUTS)) end_timeouts();
  posted_by_watchdog = 0;
}

static void charge_tick(void)
{
  vc_running->ticks_used = (vc_running->ticks_used + 1) % vc_port_slice_ticks();
  if (vc_running->ticks_used == 0) vc_wake(vc_running, VC_OK);
  end_timeouts();
}

static void delete(struct task *task)
{
  for (uint8_t *semaphore = semaphores; semaphore < semaphores + VC_SEMAPHORES; semaphore++) {
    if (HAS_FLAW(DELETED_WAITER_TAKES_POST) && task->waits_for == semaphore) swallows_post = semaphore;
  }
  vc_stop_task(task);
}

static void set_priority(struct task *task, unsigned priority)
{
  task->priority = task->base_priority = priority;
  if (!task->waits_for && task != vc_running) vc_wake(task, VC_OK);
}

static enum vc_error perform(enum vc_call call, unsigned operand)
{
  switch (call) {
  case VC_CALL_WAIT:
  case VC_CALL_TRYWAIT:
  case VC_CALL_LATEWAIT:
  case VC_CALL_TIMEDWAIT: return wait(&semaphores[operand % VC_SEMAPHORES], call);
  case VC_CALL_SLEEP: return vc_block(&timer, true, true);
  case VC_CALL_POST: post(&semaphores[operand % VC_SEMAPHORES]); break;
  case VC_CALL_LOCK:
  case VC_CALL_TRYLOCK:
  case VC_CALL_TIMEDLOCK: return vc_lock(operand % VC_MUTEXES, call);
  case VC_CALL_UNLOCK: vc_unlock(operand % VC_MUTEXES); break;
  case VC_CALL_SEND:
  case VC_CALL_RECEIVE: return use_queue(call == VC_CALL_SEND);
  case VC_CALL_SUSPEND: return vc_suspend(operand % VC_SIGNALS);
  case VC_CALL_SIGWAIT: return vc_sigwait(operand % VC_SIGNALS);
  case VC_CALL_SPIN: charge_tick(); break;
  case VC_CALL_DELETE: delete(&vc_tasks[operand % VC_THREADS]); break;
  case VC_CALL_SCHED_LOCK: vc_running->sched_locks++; break;
  case VC_CALL_SCHED_UNLOCK: vc_running->sched_locks--; break;
  case VC_CALL_YIELD: vc_wake(vc_running, VC_OK); break;
  case VC_CALL_TICK: tick(); break;
  case VC_CALL_WATCHDOG: posted_by_watchdog = &semaphores[operand % VC_SEMAPHORES]; break;
  case VC_CALL_ENABLE_IRQ: vc_write_bit(vc_exceptions[operand % VC_EXCEPTIONS].enable); break;
  case VC_CALL_DISABLE_IRQ:
    if (MRS(ipsr) != 0 && HAS_FLAW(HANDLER_CANNOT_DISABLE)) break;
    vc_write_bit(vc_exceptions[operand % VC_EXCEPTIONS].disable);
    break;
  case VC_CALL_BLOCK: vc_running->blocked_signals |= 1u << operand; break;
  case VC_CALL_UNBLOCK: vc_running->blocked_signals &= ~(1u << operand); break;
  case VC_CALL_TKILL:
  case VC_CALL_SIGNAL: vc_send_signal(&vc_tasks[operand / VC_SIGNALS % VC_THREADS], operand % VC_SIGNALS); break;
  case VC_CALL_RESTART:
  case VC_CALL_START: vc_create_task(operand % VC_THREADS); break;
  case VC_CALL_SET_PRIORITY: set_priority(&vc_tasks[(operand >> 4) % VC_THREADS], operand & VC_THREAD_PRIORITY); break;
  }
  return VC_OK;
}

enum vc_error vc_port_call(enum vc_call call, unsigned operand)
{
  /* The flaw looks for a higher thread before it masks, so one that wakes in between is overlooked. */
  bool overlooks = call == VC_CALL_SCHED_UNLOCK && HAS_FLAW(UNLOCK_RACE) && vc_first_waiting_for(0) == vc_running;
  uint32_t saved = vc_port_critical_enter();
  enum vc_error error = perform(call, operand);
  if (!overlooks) vc_reschedule();
  if (call != VC_CALL_LATEWAIT || error == VC_OK || !HAS_FLAW(LATE_WAIT_STAYS_MASKED)) vc_port_critical_leave(saved);
  return error;
}
