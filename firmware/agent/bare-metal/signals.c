/* A signal's handler runs on its thread's stack, while the thread's own registers are kept aside. */
#include "../core/armv7m.h"
#include "flaws.h"
#include "scheduler.h"

static int first_deliverable(const struct task *task)
{
  for (int signal = 0; signal < VC_SIGNALS; signal++) {
    if (task->pending_signals[signal] > 0 && !(task->blocked_signals & 1u << signal)) return signal;
  }
  return -1;
}

bool vc_is_signal_due(const struct task *task)
{
  return task->delivery == NO_DELIVERY && first_deliverable(task) >= 0;
}

void vc_send_signal(struct task *task, unsigned signal)
{
  if (task->waits_for == &task->pending_signals[signal]) return vc_wake(task, VC_OK);
  task->pending_signals[signal]++;
  bool interrupts = task->waits_for && task->is_interruptible && !(task->blocked_signals & 1u << signal);
  if (interrupts && !HAS_FLAW(SIGNAL_KEEPS_WAITING)) vc_wake(task, VC_EINTR);
}

enum vc_error vc_suspend(unsigned signal)
{
  struct task *self = vc_running;
  uint8_t blocked = self->blocked_signals;
  self->blocked_signals &= ~(1u << signal);
  if (!vc_is_signal_due(self)) vc_block(self, false, true);
  else if (HAS_FLAW(SUSPEND_DROPS_SIGNAL)) self->pending_signals[signal] = 0;
  else vc_reschedule();
  self->blocked_signals = blocked;
  return VC_EINTR;
}

enum vc_error vc_sigwait(unsigned signal)
{
  uint8_t *pending = &vc_running->pending_signals[signal];
  if (*pending == 0) return vc_block(pending, false, true);
  --*pending;
  return VC_OK;
}

static void copy(struct registers *to, const struct registers *from)
{
  for (unsigned word = 0; word < sizeof *to / 4; word++) ((uint32_t *)to)[word] = ((const uint32_t *)from)[word];
}

__attribute__((noinline)) static void run_handlers(struct task *self)
{
  for (int signal; (signal = first_deliverable(self)) >= 0;) {
    self->pending_signals[signal]--;
    vc_port_critical_leave(0);
    vc_run_signal(self - vc_tasks, signal);
    vc_port_critical_enter();
    if (HAS_FLAW(DELIVERIES_NEST)) run_handlers(self);
  }
}

static void deliver(void)
{
  struct task *self = vc_running;
  enum vc_error interrupted_wait = self->wait_error;
  vc_port_critical_enter();
  run_handlers(self);
  if (HAS_FLAW(LATE_SIGNAL_LOST)) {
    uint8_t earlier[VC_SIGNALS] = {self->pending_signals[0], self->pending_signals[1]};
    vc_port_critical_leave(0);
    SYNCHRONISE();
    vc_port_critical_enter();
    for (unsigned signal = 0; signal < VC_SIGNALS; signal++) self->pending_signals[signal] = earlier[signal];
  }
  self->wait_error = interrupted_wait;
  self->delivery = DELIVERED;
  INSTRUCTION("svc 0");
}

void vc_begin_delivery(struct task *task, bool was_interrupted)
{
  uint32_t stale = task->under_signal.r4_to_r11[4];
  copy(&task->under_signal, &task->now);
  if (was_interrupted && HAS_FLAW(SIGNAL_USES_STALE_REGISTERS)) task->under_signal.r4_to_r11[4] = stale ^ 1;
  task->delivery = DELIVERING;
  vc_enter_function(&task->now, task->now.psp, deliver);
}

void vc_end_delivery(struct task *task)
{
  copy(&task->now, &task->under_signal);
  task->delivery = NO_DELIVERY;
}
