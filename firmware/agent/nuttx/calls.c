/* The kernel calls of scheduler cases, each through NuttX's own function. */
#include "nuttx.h"

#ifdef VC_HAS_THREADS

#include <nuttx/arch.h>
#include <nuttx/mutex.h>
#include <nuttx/semaphore.h>
#include <nuttx/signal.h>

#include <errno.h>

#include "../core/case.h"

/* A wait of one tick is rounded up, so this many end it for certain. */
#define TICKS_IN_A_STEP 3

static sem_t semaphores[VC_SEMAPHORES];
static mutex_t mutexes[VC_MUTEXES];

void vc_create_objects(void)
{
  for (unsigned index = 0; index < VC_SEMAPHORES; index++) {
    nxsem_init(&semaphores[index], 0, 0);
    nxsem_set_protocol(&semaphores[index], SEM_PRIO_NONE);
  }
  for (unsigned index = 0; index < VC_MUTEXES; index++) nxmutex_init(&mutexes[index]);
}

void vc_reset_objects(void)
{
  for (unsigned index = 0; index < VC_SEMAPHORES; index++) {
    while (nxsem_trywait(&semaphores[index]) == OK) {}
  }
#ifdef CONFIG_PRIORITY_INHERITANCE
  int protocol = vc_case.options & VC_OPTION_INHERITANCE ? SEM_PRIO_INHERIT : SEM_PRIO_NONE;
  for (unsigned index = 0; index < VC_MUTEXES; index++) nxsem_set_protocol(&mutexes[index].sem, SEM_TYPE_MUTEX | protocol);
#endif
}

void vc_destroy_objects(void)
{
  for (unsigned index = 0; index < VC_SEMAPHORES; index++) nxsem_destroy(&semaphores[index]);
  for (unsigned index = 0; index < VC_MUTEXES; index++) nxmutex_destroy(&mutexes[index]);
}

unsigned vc_port_semaphore_count(unsigned semaphore)
{
  int value;
  nxsem_get_value(&semaphores[semaphore], &value);
  return value > 0 ? value : 0;
}

#ifdef VC_HAS_TIMER
static void move_timer_on(void)
{
  irqstate_t saved = enter_critical_section();
  for (unsigned tick = 0; tick < TICKS_IN_A_STEP; tick++) nxsched_process_timer();
  leave_critical_section(saved);
}
#endif

#ifdef VC_HAS_SIGNALS
static int change_signal_mask(int how, unsigned signal)
{
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGRTMIN + signal % VC_SIGNALS);
  return nxsig_procmask(how, &set, NULL);
}
#endif

/* Gives 0, or a negated errno. */
static int call_kernel(enum vc_call call, unsigned operand)
{
  sem_t *semaphore = &semaphores[operand % VC_SEMAPHORES];
  mutex_t *mutex = &mutexes[operand % VC_MUTEXES];
  switch (call) {
  case VC_CALL_POST: return nxsem_post(semaphore);
  case VC_CALL_WAIT: return nxsem_wait(semaphore);
  case VC_CALL_TRYWAIT: return nxsem_trywait(semaphore);
  case VC_CALL_LOCK: return nxmutex_lock(mutex);
  case VC_CALL_UNLOCK: return nxmutex_unlock(mutex);
  case VC_CALL_SCHED_LOCK: sched_lock(); return OK;
  case VC_CALL_SCHED_UNLOCK: sched_unlock(); return OK;
  case VC_CALL_YIELD: return sched_yield();
  case VC_CALL_START: return vc_start_thread(operand);
  case VC_CALL_SET_PRIORITY: return vc_set_thread_priority(operand >> 4, operand & VC_THREAD_PRIORITY);
#ifdef VC_HAS_TIMER
  case VC_CALL_TIMEDWAIT: return nxsem_tickwait(semaphore, 1);
  case VC_CALL_TICK: move_timer_on(); return OK;
#endif
#ifdef VC_HAS_SIGNALS
  case VC_CALL_SLEEP: return nxsig_usleep(1);
  case VC_CALL_BLOCK: return change_signal_mask(SIG_BLOCK, operand);
  case VC_CALL_UNBLOCK: return change_signal_mask(SIG_UNBLOCK, operand);
  case VC_CALL_SIGNAL: return nxsig_kill(vc_pid_of(operand / VC_SIGNALS), SIGRTMIN + operand % VC_SIGNALS);
#endif
  default: return -ENOSYS;
  }
}

enum vc_error vc_port_call(enum vc_call call, unsigned operand)
{
  switch (-call_kernel(call, operand)) {
  case OK: return VC_OK;
  case EINTR: return VC_EINTR;
  case EAGAIN: return VC_EAGAIN;
  case ETIMEDOUT: return VC_ETIMEDOUT;
  default: return VC_OTHER_ERROR;
  }
}

#else

enum vc_error vc_port_call(enum vc_call call, unsigned operand)
{
  UNUSED(call);
  UNUSED(operand);
  return VC_OTHER_ERROR;
}

unsigned vc_port_semaphore_count(unsigned semaphore)
{
  UNUSED(semaphore);
  return 0;
}

#endif
