/* The threads of scheduler cases. They are made once and wait at a gate between runs, as making one takes longer than
 * most cases do. Each is a task of its own, so that kill() reaches it and no other.
 */
#include "nuttx.h"

#ifdef VC_HAS_THREADS

#include <nuttx/clock.h>
#include <nuttx/kthread.h>
#include <nuttx/sched.h>
#include <nuttx/semaphore.h>

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "../core/case.h"
#include "../core/instructions.h"
#include "../core/trace.h"

/* Without an interrupt stack, nested handlers run on it, on top of a signal's handler. */
#ifdef CONFIG_ARCH_FPU
#define STACK_BYTES 3584
#else
#define STACK_BYTES 2560
#endif

/* Beside a thread's stack: its control block, its group and its files. */
#define OVERHEAD_BYTES 1024

static struct {
  pid_t pid;
  sem_t gate;
} threads[VC_THREADS];

static volatile bool are_dismissed;
static bool are_sliced;

/* The thread that a step creates. */
static struct {
  pid_t pid;
  unsigned thread;
} started;

pid_t vc_pid_of(unsigned thread)
{
  return vc_case.threads[thread % VC_THREADS] & VC_THREAD_STARTED ? started.pid : threads[thread % VC_THREADS].pid;
}

unsigned vc_port_running_thread(void)
{
  pid_t pid = nxsched_self()->pid;
  if (pid == started.pid) return started.thread;
  unsigned thread = 0;
  while (thread < VC_THREADS && threads[thread].pid != pid) thread++;
  return thread;
}

static int run_resident(int argc, char *argv[])
{
  UNUSED(argc);
  unsigned thread = argv[1][0] - '0';
  vc_take_priority(VC_SERVER_PRIORITY + 1);
  vc_catch_signals();
  for (;;) {
    while (nxsem_wait(&threads[thread].gate) != OK) {}
    if (are_dismissed) return 0;
    vc_run_thread(thread);
    vc_check_errno();
  }
}

static void run_started_thread(void)
{
  started.pid = nxsched_self()->pid;
  vc_run_thread(started.thread);
}

/* Unlike a pthread, a task inherits no rounding mode. */
static int run_started(int argc, char *argv[])
{
  UNUSED(argc);
  UNUSED(argv);
#ifdef CONFIG_ARCH_FPU
  if (vc_read_fp_modes() != 0) vc_record(VC_TAG_CORRUPT + VC_DAMAGED_FP);
#endif
  run_started_thread();
  return 0;
}

#ifndef CONFIG_DISABLE_PTHREAD
static void *run_pthread(void *argument)
{
  run_started_thread();
  return argument;
}

static int create_pthread(int priority)
{
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
  pthread_attr_setschedparam(&attributes, &(struct sched_param){.sched_priority = priority});
  int error = pthread_create(&thread, &attributes, run_pthread, NULL);
  if (error == OK) started.pid = (pid_t)thread;
  return -error;
}
#endif

int vc_start_thread(unsigned thread, enum vc_thread_kind kind)
{
  started.thread = thread;
  int priority = VC_SERVER_PRIORITY + (vc_case.threads[thread] & VC_THREAD_PRIORITY);
#ifndef CONFIG_DISABLE_PTHREAD
  if (kind == VC_PTHREAD) return create_pthread(priority);
#endif
  started.pid = (kind == VC_TASK ? task_create : kthread_create)("vectorcatch-started", priority, STACK_BYTES, run_started, NULL);
  return started.pid < 0 ? -ENOMEM : OK;
}

int vc_stop_thread(bool restarts)
{
  return (restarts ? task_restart : task_delete)(started.pid) == OK ? OK : -errno;
}

int vc_set_thread_priority(unsigned thread, unsigned priority)
{
  struct sched_param wanted = {.sched_priority = VC_SERVER_PRIORITY + priority};
  return sched_setparam(vc_pid_of(thread), &wanted) == 0 ? OK : -errno;
}

static int priority_of(pid_t pid)
{
  struct sched_param found;
  return sched_getparam(pid, &found) == 0 ? found.sched_priority - VC_SERVER_PRIORITY : 0;
}

int vc_port_own_priority(void)
{
  return priority_of(0);
}

unsigned vc_port_slice_ticks(void)
{
  return MSEC2TICK(CONFIG_RR_INTERVAL);
}

/* A thread that is given SCHED_RR starts on a whole slice. */
static void choose_policy(bool is_sliced)
{
  struct sched_param lowest = {.sched_priority = VC_SERVER_PRIORITY + 1};
  for (unsigned thread = 0; thread < VC_THREADS; thread++) {
    sched_setscheduler(threads[thread].pid, is_sliced ? SCHED_RR : SCHED_FIFO, &lowest);
  }
  are_sliced = is_sliced;
}

void vc_port_prepare_threads(void)
{
  started.pid = -1;
  if (are_sliced || vc_case.uses & VC_USES_ROUND_ROBIN) choose_policy(vc_case.uses & VC_USES_ROUND_ROBIN);
  if (vc_case.options & VC_OPTION_PENDSV) vc_attach_pendsv();
  vc_reset_objects();
  for (unsigned thread = 0; thread < VC_THREADS; thread++) {
    int priority = vc_case.threads[thread];
    if (priority == 0 || priority & VC_THREAD_STARTED) continue;
    if (priority_of(threads[thread].pid) != priority) vc_set_thread_priority(thread, priority);
  }
}

void vc_port_release_thread(unsigned thread)
{
  nxsem_post(&threads[thread].gate);
}

/* There must be room for the thread that a step starts, and for the last such thread, which may not be freed yet. */
static bool has_room(void)
{
  void *blocks[VC_THREADS + 2];
  bool has_all = true;
  for (unsigned index = 0; index < VC_THREADS + 2; index++) {
    blocks[index] = malloc(STACK_BYTES + OVERHEAD_BYTES);
    has_all = has_all && blocks[index];
  }
  for (unsigned index = 0; index < VC_THREADS + 2; index++) free(blocks[index]);
  return has_all;
}

bool vc_create_threads(void)
{
  if (!has_room()) return false;
  are_dismissed = are_sliced = false;
  started.pid = -1;
  vc_create_objects();
  for (unsigned thread = 0; thread < VC_THREADS; thread++) nxsem_init(&threads[thread].gate, 0, 0);
  bool has_all = true;
  for (unsigned thread = 0; thread < VC_THREADS; thread++) {
    char *arguments[] = {(char[]){'0' + thread, '\0'}, NULL};
    threads[thread].pid = task_create("vectorcatch-thread", VC_SERVER_PRIORITY + 1, STACK_BYTES, run_resident, arguments);
    has_all = has_all && threads[thread].pid >= 0;
  }
  if (!has_all) vc_end_threads();
  return has_all;
}

void vc_end_threads(void)
{
  are_dismissed = true;
  for (unsigned thread = 0; thread < VC_THREADS; thread++) {
    nxsem_post(&threads[thread].gate);
    nxsem_destroy(&threads[thread].gate);
  }
  vc_destroy_objects();
}

#else

/* The welcome then offers no threads, so the host sends no case that would reach the others. */
bool vc_create_threads(void)
{
  return false;
}

void vc_end_threads(void) {}
void vc_port_prepare_threads(void) {}

void vc_port_release_thread(unsigned thread)
{
  UNUSED(thread);
}

int vc_port_own_priority(void)
{
  return 0;
}

unsigned vc_port_slice_ticks(void)
{
  return 0;
}

unsigned vc_port_running_thread(void)
{
  return VC_THREADS;
}

#endif
