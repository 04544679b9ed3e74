#ifndef VECTORCATCH_NUTTX_H
#define VECTORCATCH_NUTTX_H

#include <nuttx/config.h>
#include <nuttx/irq.h>
#include <nuttx/version.h>

#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#include "../core/port.h"
#include "releases.h"

/* How many bytes of frames the host may send in one batch. */
#define VC_WINDOW 600

/* The thread that serves the host. A case's threads lie above it, and the worker above them. */
#define VC_SERVER_PRIORITY (SCHED_PRIORITY_MAX - VC_THREAD_PRIORITY - 1)

/* From the kernel's headers and not from what its critical sections do, which is under test. */
#ifdef REG_BASEPRI
#define VC_USES_BASEPRI true
#else
#define VC_USES_BASEPRI false
#endif

#if CONFIG_RAM_SIZE >= 32 * 1024 || CONFIG_MM_REGIONS > 1 /* A smaller chip cannot spare even their static data. */
#define VC_HAS_THREADS
#endif

#if !defined(CONFIG_ENABLE_PARTIAL_SIGNALS) && !defined(CONFIG_DISABLE_ALL_SIGNALS)
#define VC_HAS_SIGNALS
#endif

/* Elsewhere the kernel reads the time from a hardware timer, which a step cannot move on. */
#if !defined(CONFIG_SCHED_TICKLESS) && !defined(CONFIG_TIMER_ARCH) && !defined(CONFIG_ALARM_ARCH)
#define VC_HAS_TIMER
#endif

#if defined(VC_HAS_THREADS) && defined(VC_KERNEL_OPENS_QUEUES)
#define VC_HAS_QUEUE
#endif

/* From 12.7 to 12.10 it refuses a thread of another task. A build from an untagged tree is 0.0. */
#if defined(VC_HAS_SIGNALS) && defined(VC_KERNEL_HAS_TKILL) && \
  (CONFIG_VERSION_MAJOR == 0 || CONFIG_VERSION_MAJOR * 100 + CONFIG_VERSION_MINOR >= 1211)
#define VC_HAS_TKILL
#endif

/* console.c */
bool vc_open_console(void);
void vc_close_console(void);

/* kernel.c */
extern struct vc_kernel_facts vc_kernel_facts;
bool vc_take_priority(int priority); /* For the calling thread, which is then never sliced. */
bool vc_start_worker(void);
void vc_stop_worker(void);
void vc_attach_irqs(void);
void vc_detach_irqs(void);
void vc_attach_pendsv(void);

/* threads.c */
bool vc_create_threads(void); /* False if there is too little memory for them. */
void vc_end_threads(void);
pid_t vc_pid_of(unsigned thread);
int vc_start_thread(unsigned thread, enum vc_thread_kind kind);
int vc_stop_thread(bool restarts); /* The one that was started. */
int vc_set_thread_priority(unsigned thread, unsigned priority);

/* calls.c */
void vc_create_objects(void);
void vc_reset_objects(void);
void vc_destroy_objects(void);

/* signals.c */
void vc_catch_signals(void); /* For the calling task. */
void vc_check_errno(void);   /* Records it if the thread has the errno that a signal's handler left. */
int vc_call_on_signal(enum vc_call call, unsigned operand);

/* queue.c */
void vc_open_queue(void);
void vc_close_queue(void);
bool vc_is_queue_open(void);
int vc_send_message(void);
int vc_receive_message(void);

#endif
