/* The way to a virtual board's SWD connector: see src/virtual-board/probes/swd/server.ts. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum board_request { CMSIS_DAP_PACKET, BITS, NRST, MILLIVOLTS };

/* Connects to the port that VIRTUAL_SWD_PORT names, on 127.0.0.1. */
bool board_connect(void);

/* One round trip. The reply must have exactly the given length. */
bool board_ask(enum board_request kind, const uint8_t *body, size_t length, uint8_t *reply, size_t reply_length);

#endif
