/* Where the core meets a port: a byte stream, and a kernel. */
#ifndef VECTORCATCH_PORT_H
#define VECTORCATCH_PORT_H

#include <stdbool.h>
#include <stdint.h>

#include "bytecode.h"

/* Printed at the start, for whoever has a terminal on the port. */
#define VC_BANNER "vectorcatch agent"

/* Ends a batch of frames, and never occurs inside one. */
#define VC_GO 0x7c

/* Inside a frame, it stands before a byte whose VC_ESCAPE_BIT has been inverted. */
#define VC_ESCAPE     0x7d
#define VC_ESCAPE_BIT 0x20

#define VC_WELCOME_NUTTX           0x01
#define VC_WELCOME_BASEPRI         0x02
#define VC_WELCOME_KERNEL_SAVES_FP 0x04
#define VC_WELCOME_CRYSTAL_STARTED 0x08

/* What scheduler cases can use. */
#define VC_FEATURE_THREADS     0x01
#define VC_FEATURE_INHERITANCE 0x02
#define VC_FEATURE_PENDSV      0x04
#define VC_FEATURE_SIGNALS     0x08
#define VC_FEATURE_TIMER       0x10
#define VC_FEATURE_ROUND_ROBIN 0x20
#define VC_FEATURE_QUEUE       0x40
#define VC_FEATURE_TASKS       0x80
#define VC_FEATURE_PTHREADS    0x100
#define VC_FEATURE_TKILL       0x200
#define VC_FEATURE_DRIVERS     0x400 /* A watchdog, and the enabling and disabling of IRQs. */
#define VC_FEATURE_NEW_TARGET  0x800 /* A signal to the pthread that a step has started. */
#define VC_ALL_FEATURES        0xfff

struct vc_masks {
  uint8_t primask;
  uint8_t basepri;
};

/* What NuttX says of itself, and what the agent saw it do as it started. The host judges them. */
struct vc_kernel_facts {
  uint8_t high_priority;
  uint8_t svcall_priority;
  uint8_t disable_priority;
  uint8_t max_normal_priority;
  struct vc_masks in_critical_section;
  struct vc_masks in_new_thread;
};

enum vc_error { VC_OK, VC_EINTR, VC_EAGAIN, VC_ETIMEDOUT, VC_ESRCH, VC_OTHER_ERROR };

/* The reply to hello. The host's side is src/agent/welcome.ts. */
struct vc_welcome {
  uint32_t nonce;
  uint8_t protocol;
  uint8_t flags;
  uint16_t window;
  uint32_t trace_address;
  uint32_t core_clock_hz;
  uint16_t max_case_bytes;
  uint16_t max_race_trace_bytes;
  char release[20];
  struct vc_kernel_facts kernel;
  uint16_t features;
};

/* The core provides these. */

/* Answers the host until it says quit. The vector table is RAM for the core's use. It has room for the
 * lines that a case may use, and is aligned as VTOR asks of a table for all 240.
 */
#define VC_VECTOR_TABLE_BYTES     512
#define VC_VECTOR_TABLE_ALIGNMENT 1024
void vc_serve(uint32_t *vector_table, unsigned table_bytes);

void vc_run_worker(void); /* The worker thread, from its first waking on. Returns after `vc_dismiss_worker`. */
void vc_dismiss_worker(void);
void vc_kernel_irq(void); /* The kernel calls it for each of the four IRQs. */
void vc_kernel_pendsv(void); /* And this at each PendSV, if it has VC_FEATURE_PENDSV. */
void vc_run_thread(unsigned thread);
void vc_run_signal(unsigned thread, unsigned signal);

/* Each port provides these. */

/* Starts a session: fills in `flags`, `window`, `core_clock_hz` and all from `release` on, and attaches the four IRQs. */
void vc_port_welcome(struct vc_welcome *welcome);

/* NuttX pends PendSV by reading ICSR and writing it back. If a race's tick ranks above the mask and comes in between,
 * that pends it again. Only the agent puts SysTick so high, so it is no fault of the kernel's.
 */
extern const bool vc_port_repeats_ticks;

uint8_t vc_port_read(void);
void vc_port_write(uint8_t byte);
void vc_port_poll(void); /* Called between steps, perhaps with every interrupt masked. */

/* Gives SVCall the kernel's priority, puts the worker to sleep, and returns a critical section's BASEPRI. */
uint8_t vc_port_prepare_kernel(void);

uint32_t vc_port_critical_enter(void);
uint32_t vc_port_enter_and_count(volatile uint32_t *counter); /* With the load straight after the mask. */
void vc_port_critical_leave(uint32_t saved);
void vc_port_switch(uint32_t from_worker);
void vc_port_wake(void);

/* The rest is for scheduler cases. The thread that serves the host ranks below all of a case's threads. */

/* Readies the kernel's objects for the loaded case, and gives each of its threads its first priority. */
void vc_port_prepare_threads(void);

/* Makes a thread ready that no step creates. It then calls `vc_run_thread`. */
void vc_port_release_thread(unsigned thread);

enum vc_error vc_port_call(enum vc_call call, unsigned operand);
int vc_port_own_priority(void);
unsigned vc_port_semaphore_count(unsigned semaphore);
unsigned vc_port_message_count(void);
unsigned vc_port_slice_ticks(void);

/* The thread that the kernel counts as running, or VC_THREADS for one that is not the case's. */
unsigned vc_port_running_thread(void);

#endif
