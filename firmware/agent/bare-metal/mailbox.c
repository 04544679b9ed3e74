/* In place of uart.c: two rings in RAM, which the host fills and drains over SWD while the core runs. The host's side
 * is src/bench/mailbox-line.ts. Any value of an index is a valid one, so a write that crosses a restart is only noise.
 */
#include "../core/armv7m.h"
#include "../core/port.h"
#include "board.h"

/* The host moves the first two indexes, in one write. */
volatile struct {
  uint32_t in_written, out_read, in_read, out_written;
  uint8_t in[VC_RING_BYTES], out[VC_RING_BYTES];
} vectorcatch_mailbox;

void vc_start_link(void) {}

void vc_port_poll(void) {}

/* No WFI: a write by the debugger would not end it. */
uint8_t vc_port_read(void)
{
  uint32_t index = vectorcatch_mailbox.in_read % VC_RING_BYTES;
  while (vectorcatch_mailbox.in_written == index) {}
  INSTRUCTION("dmb");
  uint8_t byte = vectorcatch_mailbox.in[index];
  INSTRUCTION("dmb");
  vectorcatch_mailbox.in_read = (index + 1) % VC_RING_BYTES;
  return byte;
}

void vc_port_write(uint8_t byte)
{
  uint32_t index = vectorcatch_mailbox.out_written % VC_RING_BYTES;
  uint32_t next = (index + 1) % VC_RING_BYTES;
  while (vectorcatch_mailbox.out_read == next) {}
  vectorcatch_mailbox.out[index] = byte;
  INSTRUCTION("dmb");
  vectorcatch_mailbox.out_written = next;
}
