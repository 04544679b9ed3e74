/* The kernel calls of scheduler cases. Each does all its work inside one critical section. */
#include "../core/armv7m.h"
#include "../core/case.h"
#include "flaws.h"
#include "scheduler.h"

static uint8_t semaphores[VC_SEMAPHORES];
static struct task *mutexes[VC_MUTEXES]; /* The holder of each. */
static const char timer;

void vc_reset_objects(void)
{
  semaphores[0] = semaphores[1] = 0;
  mutexes[0] = mutexes[1] = 0;
}

unsigned vc_port_semaphore_count(unsigned semaphore)
{
  return semaphores[semaphore];
}

static void post(uint8_t *semaphore)
{
  struct task *waiter = vc_first_waiting_for(semaphore);
  if (waiter) vc_wake(waiter, VC_OK);
  else ++*semaphore;
}

static enum vc_error wait(uint8_t *semaphore, enum vc_call how)
{
  if (*semaphore == 0) return how == VC_CALL_TRYWAIT ? VC_EAGAIN : vc_block(semaphore, how == VC_CALL_TIMEDWAIT, true);
  --*semaphore;
  return VC_OK;
}

static void lock(struct task **mutex)
{
  struct task *holder = *mutex;
  if (!holder) return (void)(*mutex = vc_running);
  if (vc_case.options & VC_OPTION_INHERITANCE && holder->priority < vc_running->priority) {
    holder->priority = vc_running->priority;
  }
  vc_block(mutex, false, false);
}

static void unlock(struct task **mutex)
{
  *mutex = vc_first_waiting_for(mutex);
  if (!*mutex) return;
  vc_wake(*mutex, VC_OK);
  if (!(vc_case.options & VC_OPTION_INHERITANCE) || HAS_FLAW(INHERITED_PRIORITY_KEPT)) return;
  vc_running->priority = vc_running->base_priority;
  for (struct task **other = mutexes; other < mutexes + VC_MUTEXES; other++) {
    struct task *waiter = *other == vc_running ? vc_first_waiting_for(other) : 0;
    if (waiter && waiter->priority > vc_running->priority) vc_running->priority = waiter->priority;
  }
}

static void end_timeouts(void)
{
  for (struct task *task = vc_tasks; task < vc_tasks + VC_THREADS; task++) {
    if (task->waits_for && task->has_timeout) vc_wake(task, task->waits_for == &timer ? VC_OK : VC_ETIMEDOUT);
  }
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
  case VC_CALL_TIMEDWAIT: return wait(&semaphores[operand % VC_SEMAPHORES], call);
  case VC_CALL_SLEEP: return vc_block(&timer, true, true);
  case VC_CALL_POST: post(&semaphores[operand % VC_SEMAPHORES]); break;
  case VC_CALL_LOCK: lock(&mutexes[operand % VC_MUTEXES]); break;
  case VC_CALL_UNLOCK: unlock(&mutexes[operand % VC_MUTEXES]); break;
  case VC_CALL_SCHED_LOCK: vc_running->sched_locks++; break;
  case VC_CALL_SCHED_UNLOCK: vc_running->sched_locks--; break;
  case VC_CALL_YIELD: vc_wake(vc_running, VC_OK); break;
  case VC_CALL_TICK: end_timeouts(); break;
  case VC_CALL_BLOCK: vc_running->blocked_signals |= 1u << operand; break;
  case VC_CALL_UNBLOCK: vc_running->blocked_signals &= ~(1u << operand); break;
  case VC_CALL_SIGNAL: vc_send_signal(&vc_tasks[operand / VC_SIGNALS % VC_THREADS], operand % VC_SIGNALS); break;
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
  vc_port_critical_leave(saved);
  return error;
}
