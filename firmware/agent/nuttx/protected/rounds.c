/* Makes one call round after round, and counts the distinct outcomes.
 *
 * In a sweep each round starts at one tick of the kernel, and the next tick is the interrupt. The round's delay moves
 * the call past it, one cycle at a time. A POSIX timer turns both ticks into signals, for the caller or a higher thread.
 */
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "protected.h"

#define TICK_SIGNAL   SIGUSR1
#define PLAIN_ROUNDS  4
#define MAX_OUTCOMES  8
#define COARSE_TURNS  8
#define MAX_TURNS     8192
#define ROUNDS_A_LINE 500

/* In the kernel's time, which the host makes run far faster for a sweep. */
#define PATIENCE_S       3
#define SWEEP_PATIENCE_S 60

struct vc_watched_call vc_watched_call;

static struct {
  const struct vc_system_call *call;
  enum vc_disturbance disturbance;
  const char *problem;
  sem_t ticked, ended;
  timer_t timer;
  volatile bool is_over;
  volatile unsigned rounds, ticks, hit;
  volatile bool is_privileged[VC_IN_NEW_THREAD + 1];
  unsigned hits[VC_AFTER + 1];
  struct {
    unsigned rounds;
    struct vc_outcome outcome;
  } seen[MAX_OUTCOMES];
} run;

void vc_note_privilege(enum vc_place place)
{
  uint32_t control;
  __asm__ volatile("mrs %0, control" : "=r"(control));
  if (!(control & VC_CONTROL_NPRIV)) run.is_privileged[place] = true;
}

void vc_wait_for(sem_t *semaphore)
{
  int saved = errno;
  while (sem_wait(semaphore) != 0) {}
  errno = saved;
}

void vc_init_event(sem_t *semaphore)
{
  sem_init(semaphore, 0, 0);
#ifdef CONFIG_PRIORITY_INHERITANCE
  sem_setprotocol(semaphore, SEM_PRIO_NONE);
#endif
}

int vc_own_priority(void)
{
  struct sched_param found;
  return sched_getparam(0, &found) == 0 ? found.sched_priority : -1;
}

pid_t vc_start_task(int priority, main_t entry)
{
  return task_create("vectorcatch-calls", priority, VC_TASK_STACK_BYTES, entry, NULL);
}

static void set_timer(long nanoseconds)
{
#ifndef CONFIG_DISABLE_POSIX_TIMERS
  timer_settime(run.timer, 0, &(struct itimerspec){{0, nanoseconds}, {0, nanoseconds}}, NULL);
#endif
  (void)nanoseconds;
}

static void take_tick(void)
{
  unsigned phase = vc_watched_call.phase;
  if (run.ticks >= 2) return;
  run.ticks = run.ticks + 1;
  if (run.ticks == 2) {
    run.hit = phase;
    set_timer(0);
  }
  sem_post(&run.ticked);
}

static void take_tick_signal(int number)
{
  (void)number;
  vc_note_privilege(VC_IN_HANDLER);
  take_tick();
  vc_note_privilege(VC_IN_HANDLER_AFTER_CALL);
}

/* Its signal goes to the task that calls this. */
static bool create_timer(void)
{
#ifndef CONFIG_DISABLE_POSIX_TIMERS
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = TICK_SIGNAL};
  if (timer_create(CLOCK_REALTIME, &event, &run.timer) == 0) return true;
#endif
  run.problem = "a sweep needs a POSIX timer";
  return false;
}

static int run_higher_thread(int argc, char *argv[])
{
  (void)argc;
  (void)argv;
  sigset_t tick;
  sigemptyset(&tick);
  sigaddset(&tick, TICK_SIGNAL);
  sigprocmask(SIG_BLOCK, &tick, NULL);
  if (!create_timer()) return 0;
  while (sigwaitinfo(&tick, NULL) < 0 || !run.is_over) {
    vc_note_privilege(VC_IN_OTHER_THREAD);
    vc_spoil_fp();
    take_tick();
  }
  return 0;
}

/* Every outcome that has no room is counted with the last, which is then wrong in some way already. */
static void count(const struct vc_outcome *outcome)
{
  unsigned index = 0;
  while (index < MAX_OUTCOMES - 1 && run.seen[index].rounds != 0 &&
         memcmp(&run.seen[index].outcome, outcome, sizeof *outcome) != 0) {
    index++;
  }
  if (run.seen[index].rounds++ == 0) run.seen[index].outcome = *outcome;
}

static uint32_t changed_registers(void)
{
  const struct vc_watched_call *made = &vc_watched_call;
  uint32_t changed = (uint32_t)(made->sp_before != made->sp_after) << VC_KEPT_REGISTERS;
  for (unsigned index = 0; index < VC_WATCHED_REGISTERS; index++) {
    changed |= (uint32_t)(made->before[index] != made->after[index]) << index;
  }
  return changed;
}

static uint32_t take_privileged_places(void)
{
  uint32_t places = 0;
  run.is_privileged[VC_IN_CALLER] = !(vc_watched_call.control & VC_CONTROL_NPRIV);
  for (unsigned place = 0; place <= VC_IN_NEW_THREAD; place++) {
    places |= (uint32_t)run.is_privileged[place] << place;
    run.is_privileged[place] = false;
  }
  return places;
}

/* Gives the phase in which the tick came. */
static unsigned run_round(unsigned turns, unsigned cycles)
{
  struct vc_watched_call *made = &vc_watched_call;
  for (unsigned index = 0; index < VC_KEPT_REGISTERS; index++) made->before[index] = (32 * run.rounds + index) * 0x9e3779b1u;
  made->turns = turns;
  made->cycles = cycles;
  made->phase = VC_BEFORE;
  if (run.disturbance) {
    run.ticks = 0;
    set_timer(1);
    vc_wait_for(&run.ticked);
  }
  run.call->prepare();
  errno = 0;
  vc_make_watched_call();
  struct vc_outcome outcome = {.result = made->result, .error = made->result == -1 ? errno : 0};
  run.call->collect(&outcome);
  if (run.disturbance) {
    vc_wait_for(&run.ticked);
    run.hits[run.hit]++;
  }
  outcome.changed_registers = changed_registers();
  outcome.privileged_places = take_privileged_places();
  count(&outcome);
  run.rounds = run.rounds + 1;
  if (run.rounds % ROUNDS_A_LINE == 0) dprintf(STDOUT_FILENO, "%u rounds\n", run.rounds);
  return run.hit;
}

/* Long strides find the call, and single cycles cross it. The host lengthens a tick that is too short for that. */
static void sweep(void)
{
  unsigned turns = 0;
  while (turns < MAX_TURNS && run_round(turns, 0) == VC_AFTER) turns += COARSE_TURNS;
  if (turns == 0 || turns >= MAX_TURNS) return;
  bool is_past = false;
  for (turns -= COARSE_TURNS; !is_past && turns < MAX_TURNS; turns++) {
    is_past = true;
    for (unsigned cycles = 0; cycles < VC_SINGLE_CYCLES; cycles++) is_past &= run_round(turns, cycles) == VC_BEFORE;
  }
}

static int run_caller(int argc, char *argv[])
{
  (void)argc;
  (void)argv;
  vc_note_privilege(VC_IN_NEW_THREAD);
  sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = vc_value});
  run.problem = vc_open_calls(run.call);
  pid_t higher = -1;
  if (run.disturbance == VC_SIGNAL) {
    sigaction(TICK_SIGNAL, &(struct sigaction){.sa_handler = take_tick_signal}, NULL);
    create_timer();
  } else if (run.disturbance == VC_THREAD && (higher = vc_start_task(vc_value + 2, run_higher_thread)) < 0) {
    run.problem = "there is too little free memory";
  }

  if (!run.problem && run.disturbance) sweep();
  while (!run.problem && !run.disturbance && run.rounds < PLAIN_ROUNDS) run_round(0, 0);

  run.is_over = true;
  if (higher >= 0) kill(higher, TICK_SIGNAL);
  vc_close_calls();
  sem_post(&run.ended);
  return 0;
}

/* False if the rounds have come to a stop. This thread ranks below theirs, so it sees that only when all are blocked. */
static bool await_rounds(void)
{
  for (;;) {
    unsigned rounds = run.rounds;
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += run.disturbance ? SWEEP_PATIENCE_S : PATIENCE_S;
    if (sem_timedwait(&run.ended, &deadline) == 0) return true;
    if (errno == ETIMEDOUT && rounds == run.rounds) return false;
  }
}

/* The numbers differ between releases. */
static void print_error(int error)
{
  const char *name = error == EINTR ? "EINTR" : error == EBADF ? "EBADF" : error == ETIMEDOUT ? "ETIMEDOUT" : NULL;
  if (name) dprintf(STDOUT_FILENO, "%s", name);
  else dprintf(STDOUT_FILENO, "errno_%u", (unsigned)error);
}

const char *vc_run_rounds(const struct vc_system_call *call, enum vc_disturbance disturbance)
{
  memset(&run, 0, sizeof run);
  run.call = call;
  run.disturbance = disturbance;
  vc_init_event(&run.ticked);
  vc_init_event(&run.ended);
  sched_setparam(0, &(struct sched_param){.sched_priority = vc_value - 2});
  if (vc_start_task(vc_value, run_caller) < 0) return "there is too little free memory";
  bool has_ended = await_rounds();
  if (run.problem) return run.problem;
  for (unsigned index = 0; index < MAX_OUTCOMES && run.seen[index].rounds != 0; index++) {
    const struct vc_outcome *outcome = &run.seen[index].outcome;
    dprintf(STDOUT_FILENO, "outcome %u %d ", run.seen[index].rounds, (int)outcome->result);
    print_error(outcome->error);
    dprintf(STDOUT_FILENO, " %d %d %x %x;\n", (int)outcome->outputs[0], (int)outcome->outputs[1],
            (unsigned)outcome->changed_registers, (unsigned)outcome->privileged_places);
  }
  dprintf(STDOUT_FILENO, "end %u %u %u %s %u;\n", run.hits[VC_BEFORE], run.hits[VC_DURING], run.hits[VC_AFTER],
          has_ended ? "done" : "stuck", run.rounds);
  return NULL;
}
