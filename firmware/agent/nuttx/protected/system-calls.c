/* The calls that the host can ask for, each through the C library's own function. */
#include <fcntl.h>
#include <mqueue.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>

#include "protected.h"

#define CALL_SIGNAL SIGUSR2
#define QUEUE_NAME  "vectorcatch-queue"

static const struct vc_system_call *current;
static pid_t caller, partner;
static sem_t errand, errand_done, awaited;
static volatile int32_t outputs[2];

static void set_call(void *function, const uintptr_t arguments[6])
{
  vc_watched_call.function = (uintptr_t)function;
  memcpy(vc_watched_call.in_registers, arguments, sizeof vc_watched_call.in_registers);
  memcpy(vc_watched_call.on_stack, arguments + 4, sizeof vc_watched_call.on_stack);
  outputs[0] = outputs[1] = 0;
}
#define CALL(function, ...) set_call(function, (const uintptr_t[6]){__VA_ARGS__})
#define AT(object)          ((uintptr_t)&(object))

static void collect_outputs(struct vc_outcome *outcome)
{
  outcome->outputs[0] = outputs[0];
  outcome->outputs[1] = outputs[1];
}

/* The partner ranks below the caller, so it runs once the call has blocked. */
static void send_partner(void)
{
  sem_post(&errand);
}

static void collect_after_partner(struct vc_outcome *outcome)
{
  vc_wait_for(&errand_done);
  sem_trywait(&awaited); /* A wait that a signal has ended leaves the post behind. */
  collect_outputs(outcome);
}

static void collect_before_partner(struct vc_outcome *outcome)
{
  collect_outputs(outcome);
  vc_wait_for(&errand_done);
}

static void post_awaited(void)
{
  sem_post(&awaited);
}

static void signal_caller(void)
{
  kill(caller, CALL_SIGNAL);
}

static void count_run(void)
{
  outputs[0] = outputs[0] + 1;
}

static void take_signal(int number)
{
  (void)number;
  vc_note_privilege(VC_IN_HANDLER);
  if (current->errand == post_awaited) vc_wait_for(&awaited);
  outputs[1] = vc_own_priority();
  vc_note_privilege(VC_IN_HANDLER_AFTER_CALL);
  count_run();
}

static void prepare_yield(void)
{
  CALL(sched_yield, 0);
}

static struct sched_param parameters;

static void prepare_getparam(void)
{
  parameters.sched_priority = 0;
  CALL(sched_getparam, 0, AT(parameters));
}

static void collect_getparam(struct vc_outcome *outcome)
{
  outcome->outputs[0] = parameters.sched_priority;
}

static void prepare_error(void)
{
  CALL(close, vc_value);
}

#ifndef CONFIG_DISABLE_MQUEUE
static mqd_t queue;
static const struct timespec long_ago;

static void prepare_timeout(void)
{
  CALL(mq_timedreceive, (uintptr_t)queue, AT(outputs[0]), sizeof outputs[0], AT(outputs[1]), AT(long_ago));
}

static void prepare_receive(void)
{
  mq_send(queue, (const char *)&vc_value, sizeof vc_value, vc_value % 32);
  prepare_timeout();
}
#endif

static void prepare_pselect(void)
{
  static const struct timespec patience = {.tv_nsec = 500 * 1000 * 1000};
  static sigset_t none, blocked;
  sigemptyset(&none);
  sigemptyset(&blocked);
  sigaddset(&blocked, CALL_SIGNAL);
  sigprocmask(SIG_SETMASK, &none, NULL); /* For a signal that the last round has left pending. */
  sigprocmask(SIG_SETMASK, &blocked, NULL);
  CALL(pselect, 0, 0, 0, 0, AT(patience), AT(none));
  send_partner();
}

static void prepare_wait(void)
{
  CALL(sem_wait, AT(awaited));
  send_partner();
}

static void prepare_post(void)
{
  CALL(sem_post, AT(errand));
}

static void prepare_raise(void)
{
  CALL(kill, caller, CALL_SIGNAL);
}

static void prepare_blocking_handler(void)
{
  prepare_raise();
  send_partner();
}

static void note_start(int argument)
{
  vc_note_privilege(VC_IN_NEW_THREAD);
  outputs[0] = argument;
  outputs[1] = vc_own_priority();
}

static int run_new_task(int argc, char *argv[])
{
  note_start(argc == 2 ? atoi(argv[1]) : -1);
  return 0;
}

static void prepare_task(void)
{
  static char argument[12];
  static char *const arguments[] = {argument, NULL};
  snprintf(argument, sizeof argument, "%d", vc_value);
  CALL(task_create, (uintptr_t) "vectorcatch-new", vc_value + 1, VC_TASK_STACK_BYTES, AT(run_new_task), AT(arguments));
}

static void collect_task(struct vc_outcome *outcome)
{
  if (outcome->result > 0) outcome->result = 1;
  collect_outputs(outcome);
  usleep(1); /* The idle thread frees what an ended task leaves. */
}

#ifndef CONFIG_DISABLE_PTHREAD
static pthread_t thread;

static void *run_new_pthread(void *argument)
{
  note_start((intptr_t)argument);
  return NULL;
}

static void prepare_pthread(void)
{
  static pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
  pthread_attr_setschedparam(&attributes, &(struct sched_param){.sched_priority = vc_value + 1});
  pthread_attr_setstacksize(&attributes, VC_TASK_STACK_BYTES);
  CALL(pthread_create, AT(thread), AT(attributes), AT(run_new_pthread), vc_value);
}

static void collect_pthread(struct vc_outcome *outcome)
{
  collect_outputs(outcome);
  if (outcome->result == 0) pthread_join(thread, NULL);
  usleep(1);
}
#endif

static const struct vc_system_call calls[] = {
  {"yield", prepare_yield, collect_outputs, NULL, 0},
  {"getparam", prepare_getparam, collect_getparam, NULL, 0},
  {"error", prepare_error, collect_outputs, NULL, 0},
#ifndef CONFIG_DISABLE_MQUEUE
  {"receive", prepare_receive, collect_outputs, NULL, 0},
  {"timeout", prepare_timeout, collect_outputs, NULL, 0},
#endif
  {"pselect", prepare_pselect, collect_after_partner, signal_caller, -1},
  {"wait", prepare_wait, collect_after_partner, post_awaited, -1},
  {"post", prepare_post, collect_before_partner, count_run, 1},
  {"interrupted", prepare_wait, collect_after_partner, signal_caller, -1},
  {"raise", prepare_raise, collect_outputs, NULL, 0},
  {"blocking-handler", prepare_blocking_handler, collect_before_partner, post_awaited, -1},
  {"task", prepare_task, collect_task, NULL, 0},
#ifndef CONFIG_DISABLE_PTHREAD
  {"pthread", prepare_pthread, collect_pthread, NULL, 0},
#endif
};

const struct vc_system_call *vc_find_call(const char *name)
{
  for (unsigned index = 0; index < sizeof calls / sizeof *calls; index++) {
    if (strcmp(calls[index].name, name) == 0) return &calls[index];
  }
  return NULL;
}

static int run_partner(int argc, char *argv[])
{
  (void)argc;
  (void)argv;
  vc_note_privilege(VC_IN_NEW_THREAD);
  for (vc_wait_for(&errand); current; vc_wait_for(&errand)) {
    vc_note_privilege(VC_IN_OTHER_THREAD);
    vc_spoil_fp();
    current->errand();
    sem_post(&errand_done);
  }
  sem_post(&errand_done);
  return 0;
}

const char *vc_open_calls(const struct vc_system_call *call)
{
  current = call;
  caller = getpid();
  partner = -1;
  vc_init_event(&errand);
  vc_init_event(&errand_done);
  vc_init_event(&awaited);
  sigaction(CALL_SIGNAL, &(struct sigaction){.sa_handler = take_signal}, NULL);
#ifndef CONFIG_DISABLE_MQUEUE
  queue = mq_open(QUEUE_NAME, O_RDWR | O_CREAT, 0600, &(struct mq_attr){.mq_maxmsg = 1, .mq_msgsize = sizeof vc_value});
  if (queue == (mqd_t)-1) return "a message queue cannot be made";
#endif
  if (call->errand) partner = vc_start_task(vc_value + call->partner_rank, run_partner);
  return call->errand && partner < 0 ? "there is too little free memory" : NULL;
}

void vc_close_calls(void)
{
#ifndef CONFIG_DISABLE_MQUEUE
  if (queue != (mqd_t)-1) mq_close(queue);
  mq_unlink(QUEUE_NAME);
#endif
  if (partner < 0) return;
  current = NULL;
  sem_post(&errand);
  vc_wait_for(&errand_done);
}
