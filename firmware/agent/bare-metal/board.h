/* All that the bare-metal agent knows about its board. src/agent/config-block.ts writes it into the image. */
#ifndef VECTORCATCH_BOARD_H
#define VECTORCATCH_BOARD_H

#include <stdbool.h>
#include <stdint.h>

#define VC_MAX_SETUP_STEPS 80

/* Set-up is a list of plans, each ending in DONE. The first plan that gets there is the one in force. */
enum vc_setup_action {
  VC_SETUP_DONE,    /* `value` is the core clock in Hz, and `mask` is 1 if it comes from the crystal. */
  VC_SETUP_WRITE,   /* Sets the bits under `mask` to `value`. */
  VC_SETUP_AWAIT,   /* Waits until they read as `value`, but not for ever. */
  VC_SETUP_REQUIRE, /* The same, and gives the plan up if they never do. */
  VC_SETUP_DELAY    /* For `value` cycles or more. */
};

struct vc_setup_step {
  uint32_t action;
  volatile uint32_t *address;
  uint32_t mask;
  uint32_t value;
};

struct vc_uart {
  volatile uint32_t *status;
  volatile uint32_t *receive;
  volatile uint32_t *transmit;
  volatile uint32_t *control;
  uint32_t can_read;        /* In `status`. */
  uint32_t can_write;       /* In `status`. */
  uint32_t write_burst;     /* How many bytes it takes then. */
  uint32_t control_idle;    /* Interrupts when it can be read. */
  uint32_t control_sending; /* Interrupts when it can be written, too. */
  uint32_t irq;
};

struct vc_config {
  struct vc_uart uart;
  struct vc_setup_step setup[VC_MAX_SETUP_STEPS];
};

extern const volatile struct vc_config vectorcatch_config;

/* The link to the host is uart.c or mailbox.c. Beside the window its ring has room for the host's flags and syncs. */
#define VC_RING_BYTES   2048
#define VC_WINDOW_BYTES (VC_RING_BYTES - 128)
void vc_start_link(void);

#endif
