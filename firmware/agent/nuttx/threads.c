/* The threads of scheduler cases. They are made once and wait at a gate between runs, as making one takes longer than
 * most cases do. Each is a task of its own, so that kill() reaches it and no other.
 */
#include "nuttx.h"

#ifdef VC_HAS_THREADS

#include <nuttx/kthread.h>
#include <nuttx/semaphore.h>

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "../core/case.h"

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
static unsigned started_thread;

pid_t vc_pid_of(unsigned thread)
{
  return threads[thread % VC_THREADS].pid;
}

#ifdef VC_HAS_SIGNALS
static void take_signal(int number)
{
  unsigned thread = 0;
  while (thread < VC_THREADS - 1 && threads[thread].pid != getpid()) thread++;
  vc_run_signal(thread, number - SIGRTMIN);
}
#endif

static int run_resident(int argc, char *argv[])
{
  UNUSED(argc);
  unsigned thread = argv[1][0] - '0';
  vc_take_priority(VC_SERVER_PRIORITY + 1);
#ifdef VC_HAS_SIGNALS
  /* Real-time signals, of which none may be merged with another. */
  for (int signal = 0; signal < VC_SIGNALS; signal++) {
    sigaction(SIGRTMIN + signal, &(struct sigaction){.sa_handler = take_signal}, NULL);
  }
#endif
  for (;;) {
    while (nxsem_wait(&threads[thread].gate) != OK) {}
    if (are_dismissed) return 0;
    vc_run_thread(thread);
  }
}

static int run_started(int argc, char *argv[])
{
  UNUSED(argc);
  UNUSED(argv);
  vc_run_thread(started_thread);
  return 0;
}

/* A kernel thread, whose exit sends no SIGCHLD that could interrupt its creator. */
int vc_start_thread(unsigned thread)
{
  started_thread = thread % VC_THREADS;
  int priority = VC_SERVER_PRIORITY + (vc_case.threads[started_thread] & VC_THREAD_PRIORITY);
  int pid = kthread_create("vectorcatch-started", priority, STACK_BYTES, run_started, NULL);
  return pid < 0 ? pid : OK;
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

void vc_port_prepare_threads(void)
{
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
  are_dismissed = false;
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

#endif
