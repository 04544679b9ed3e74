/* Where the core meets a port: a byte stream, and a kernel with two threads. */
#ifndef VECTORCATCH_PORT_H
#define VECTORCATCH_PORT_H

#include <stdbool.h>
#include <stdint.h>

/* Printed at the start, for whoever has a terminal on the port. */
#define VC_BANNER "vectorcatch agent"

/* Ends a batch of frames, and never occurs inside one. */
#define VC_GO 0x7c

#define VC_WELCOME_NUTTX           0x01
#define VC_WELCOME_BASEPRI         0x02
#define VC_WELCOME_KERNEL_SAVES_FP 0x04
#define VC_WELCOME_CRYSTAL_STARTED 0x08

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
};

/* The core provides these. */

/* Answers the host until it says quit. The vector table is RAM for the core's use, aligned to its size. */
#define VC_VECTOR_TABLE_BYTES 512
void vc_serve(uint32_t *vector_table);

void vc_run_worker(void); /* The worker thread, from its first waking on. Returns after `vc_dismiss_worker`. */
void vc_dismiss_worker(void);
void vc_kernel_irq(void); /* The kernel calls it for each of the four IRQs. */

/* Each port provides these. */

/* Starts a session: fills in `flags`, `window`, `core_clock_hz` and `release`, and attaches the four IRQs. */
void vc_port_welcome(struct vc_welcome *welcome);

uint8_t vc_port_read(void);
void vc_port_write(uint8_t byte);
void vc_port_poll(void); /* Called between steps, perhaps with every interrupt masked. */

/* Gives SVCall the kernel's priority, puts the worker to sleep, and returns a critical section's BASEPRI. */
uint8_t vc_port_prepare_kernel(void);

uint32_t vc_port_critical_enter(void);
void vc_port_critical_leave(uint32_t saved);
void vc_port_switch(uint32_t from_worker);
void vc_port_wake(void);

#endif
