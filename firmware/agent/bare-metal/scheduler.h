/* The kernel of scheduler cases: fixed priorities, first in first out, switched as NuttX switches. */
#ifndef VECTORCATCH_SCHEDULER_H
#define VECTORCATCH_SCHEDULER_H

#include "../core/port.h"

/* As kernel-entry.S stores them. */
struct registers {
  uint32_t psp, primask, basepri, r4_to_r11[8], exc_return, s16_to_s31[16];
};

struct task {
  struct registers now;
  struct registers under_signal;
  const void *waits_for; /* Null while it is ready. */
  uint32_t ticket;       /* Among equals, the lowest goes first. */
  uint8_t priority;
  uint8_t base_priority;
  uint8_t sched_locks;
  uint8_t ticks_used; /* Of its time slice. */
  uint8_t wait_error;
  bool has_timeout;
  bool is_interruptible;
  enum { NO_DELIVERY, DELIVERING, DELIVERED } delivery;
  uint8_t blocked_signals;
  uint8_t pending_signals[VC_SIGNALS];
};

/* The last is the thread that serves the host. */
extern struct task vc_tasks[VC_THREADS + 1];
extern struct task *vc_running;

/* scheduler.c. All of these are called inside a critical section. */
void vc_create_task(unsigned thread);
void vc_stop_task(struct task *task);
struct task *vc_first_waiting_for(const void *object);
enum vc_error vc_block(const void *object, bool has_timeout, bool is_interruptible);
void vc_wake(struct task *task, enum vc_error error);
void vc_reschedule(void);
void vc_enter_function(struct registers *registers, uint32_t stack, void (*function)(void));
struct registers *vc_dispatch(void);

/* signals.c */
void vc_send_signal(struct task *task, unsigned signal);
enum vc_error vc_suspend(unsigned signal);
enum vc_error vc_sigwait(unsigned signal);
bool vc_is_signal_due(const struct task *task);
void vc_begin_delivery(struct task *task, bool was_interrupted);
void vc_end_delivery(struct task *task);

/* calls.c */
void vc_reset_objects(void);

/* mutexes.c */
void vc_reset_mutexes(void);
enum vc_error vc_lock(unsigned mutex, enum vc_call how);
void vc_unlock(unsigned mutex);
void vc_unlock_all(void);
void vc_settle_priorities(void);

/* kernel-entry.S */
void vc_kernel_entry(void), vc_kernel_hardfault(void);

#endif
