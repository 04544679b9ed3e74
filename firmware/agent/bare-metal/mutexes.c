/* Mutexes, whose holders inherit the priority of their waiters. */
#include "../core/case.h"
#include "flaws.h"
#include "scheduler.h"

static struct task *holders[VC_MUTEXES];

void vc_reset_mutexes(void)
{
  holders[0] = holders[1] = 0;
}

enum vc_error vc_lock(unsigned mutex, enum vc_call how)
{
  struct task *holder = holders[mutex];
  if (!holder) {
    holders[mutex] = vc_running;
    return VC_OK;
  }
  if (how == VC_CALL_TRYLOCK) return VC_EAGAIN;
  if (vc_case.options & VC_OPTION_INHERITANCE && holder->priority < vc_running->priority) {
    holder->priority = vc_running->priority;
  }
  return vc_block(&holders[mutex], how == VC_CALL_TIMEDLOCK, false);
}

static void settle_priority(struct task *task)
{
  if (!(vc_case.options & VC_OPTION_INHERITANCE)) return;
  task->priority = task->base_priority;
  for (unsigned mutex = 0; mutex < VC_MUTEXES; mutex++) {
    struct task *waiter = holders[mutex] == task ? vc_first_waiting_for(&holders[mutex]) : 0;
    if (waiter && waiter->priority > task->priority) task->priority = waiter->priority;
  }
}

void vc_settle_priorities(void)
{
  for (unsigned mutex = 0; mutex < VC_MUTEXES; mutex++) {
    if (holders[mutex]) settle_priority(holders[mutex]);
  }
}

void vc_unlock(unsigned mutex)
{
  holders[mutex] = vc_first_waiting_for(&holders[mutex]);
  if (!holders[mutex]) return;
  vc_wake(holders[mutex], VC_OK);
  if (!HAS_FLAW(INHERITED_PRIORITY_KEPT)) settle_priority(vc_running);
}

void vc_unlock_all(void)
{
  for (unsigned mutex = 0; mutex < VC_MUTEXES; mutex++) {
    if (holders[mutex] == vc_running) vc_unlock(mutex);
  }
}
