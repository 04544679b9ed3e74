/* The kernel calls of scheduler cases, each through NuttX's own function. */
#include "nuttx.h"

#ifdef VC_HAS_THREADS

#include <nuttx/arch.h>
#include <nuttx/mutex.h>
#include <nuttx/semaphore.h>
#include <nuttx/wdog.h>

#include <errno.h>

#include "../core/case.h"
#include "../core/system.h"

/* A wait of one tick is rounded up, so this many end it for certain. */
#define TICKS_IN_A_STEP 3

static sem_t semaphores[VC_SEMAPHORES];
static mutex_t mutexes[VC_MUTEXES];
static sem_t lock_semaphores[VC_MUTEXES];
static struct wdog_s watchdog;
static bool was_watchdog_started;

static void post_from_watchdog(wdparm_t semaphore)
{
  nxsem_post(&semaphores[semaphore]);
}

static int start_watchdog(unsigned semaphore)
{
  was_watchdog_started = true;
  return wd_start(&watchdog, 1, post_from_watchdog, semaphore);
}

static void cancel_watchdog(void)
{
  if (was_watchdog_started) wd_cancel(&watchdog);
  was_watchdog_started = false;
}

static int switch_irq(void (*change)(int irq), enum vc_owner irq)
{
  change(vc_exceptions[irq % VC_EXCEPTIONS].number);
  SYNCHRONISE();
  return OK;
}

static void create_locks(void)
{
  for (unsigned index = 0; index < VC_MUTEXES; index++) {
    nxmutex_init(&mutexes[index]);
    nxsem_init(&lock_semaphores[index], 0, 1);
#ifdef CONFIG_PRIORITY_INHERITANCE
    if (!(vc_case.options & VC_OPTION_INHERITANCE)) nxsem_set_protocol(VC_SEMAPHORE_OF(mutexes[index]), SEM_TYPE_MUTEX | SEM_PRIO_NONE);
    nxsem_set_protocol(&lock_semaphores[index], SEM_PRIO_INHERIT);
#endif
  }
}

static void destroy_locks(void)
{
  for (unsigned index = 0; index < VC_MUTEXES; index++) {
    nxmutex_destroy(&mutexes[index]);
    nxsem_destroy(&lock_semaphores[index]);
  }
}

void vc_create_objects(void)
{
  for (unsigned index = 0; index < VC_SEMAPHORES; index++) {
    nxsem_init(&semaphores[index], 0, 0);
    nxsem_set_protocol(&semaphores[index], SEM_PRIO_NONE);
  }
  create_locks();
  vc_open_queue();
}

/* The locks are made anew, so that one which a bug has left taken spoils no later run. */
void vc_reset_objects(void)
{
  cancel_watchdog();
  for (unsigned index = 0; index < VC_SEMAPHORES; index++) {
    for (unsigned count = vc_port_semaphore_count(index); count > 0; count--) nxsem_trywait(&semaphores[index]);
  }
  if (vc_case.uses & VC_USES_QUEUE) {
    for (unsigned count = vc_port_message_count(); count > 0; count--) vc_receive_message();
  }
  if (!(vc_case.uses & VC_USES_LOCKS)) return;
  destroy_locks();
  create_locks();
}

void vc_destroy_objects(void)
{
  cancel_watchdog();
  for (unsigned index = 0; index < VC_SEMAPHORES; index++) nxsem_destroy(&semaphores[index]);
  destroy_locks();
  vc_close_queue();
}

unsigned vc_port_semaphore_count(unsigned semaphore)
{
  int value;
  nxsem_get_value(&semaphores[semaphore], &value);
  return value > 0 ? value : 0;
}

#ifdef VC_HAS_TIMER
static int move_timer_on(unsigned ticks)
{
  irqstate_t saved = enter_critical_section();
  while (ticks-- > 0) nxsched_process_timer();
  leave_critical_section(saved);
  return OK;
}
#endif

static int call_on_semaphore(enum vc_call call, sem_t *semaphore)
{
  switch (call) {
  case VC_CALL_POST:
  case VC_CALL_UNLOCK: return nxsem_post(semaphore);
  case VC_CALL_WAIT:
  case VC_CALL_LOCK: return nxsem_wait(semaphore);
  case VC_CALL_TRYWAIT:
  case VC_CALL_TRYLOCK: return nxsem_trywait(semaphore);
  default: return vc_tickwait(semaphore, call != VC_CALL_LATEWAIT);
  }
}

static int call_on_lock(enum vc_call call, unsigned index)
{
  if (vc_case.uses & VC_USES_SEMAPHORES_AS_LOCKS) return call_on_semaphore(call, &lock_semaphores[index]);
  switch (call) {
  case VC_CALL_LOCK: return nxmutex_lock(&mutexes[index]);
  case VC_CALL_TRYLOCK: return nxmutex_trylock(&mutexes[index]);
  case VC_CALL_TIMEDLOCK: return nxmutex_timedlock(&mutexes[index], MSEC_PER_TICK);
  default: return nxmutex_unlock(&mutexes[index]);
  }
}

/* Gives 0, or a negated errno. */
static int call_kernel(enum vc_call call, unsigned operand)
{
  switch (call) {
  case VC_CALL_POST:
  case VC_CALL_WAIT:
  case VC_CALL_TRYWAIT:
  case VC_CALL_TIMEDWAIT:
  case VC_CALL_LATEWAIT: return call_on_semaphore(call, &semaphores[operand % VC_SEMAPHORES]);
  case VC_CALL_LOCK:
  case VC_CALL_TRYLOCK:
  case VC_CALL_TIMEDLOCK:
  case VC_CALL_UNLOCK: return call_on_lock(call, operand % VC_MUTEXES);
  case VC_CALL_SCHED_LOCK: sched_lock(); return OK;
  case VC_CALL_SCHED_UNLOCK: sched_unlock(); return OK;
  case VC_CALL_YIELD: return sched_yield();
  case VC_CALL_SEND: return vc_send_message();
  case VC_CALL_RECEIVE: return vc_receive_message();
  case VC_CALL_START: return vc_start_thread(operand % VC_THREADS, operand / VC_THREADS);
  case VC_CALL_RESTART:
  case VC_CALL_DELETE: return vc_stop_thread(call == VC_CALL_RESTART);
  case VC_CALL_SET_PRIORITY: return vc_set_thread_priority(operand >> 4, operand & VC_THREAD_PRIORITY);
  case VC_CALL_ENABLE_IRQ: return switch_irq(up_enable_irq, operand);
  case VC_CALL_DISABLE_IRQ: return switch_irq(up_disable_irq, operand);
  case VC_CALL_WATCHDOG: return start_watchdog(operand % VC_SEMAPHORES);
#ifdef VC_HAS_TIMER
  case VC_CALL_TICK: return move_timer_on(TICKS_IN_A_STEP);
  case VC_CALL_SPIN: return move_timer_on(1);
#endif
  default: return vc_call_on_signal(call, operand);
  }
}

enum vc_error vc_port_call(enum vc_call call, unsigned operand)
{
  switch (-call_kernel(call, operand)) {
  case OK: return VC_OK;
  case EINTR: return VC_EINTR;
  case EAGAIN: return VC_EAGAIN;
  case ETIMEDOUT: return VC_ETIMEDOUT;
  case ESRCH: return VC_ESRCH;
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
