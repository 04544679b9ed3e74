/* The serial port, with no interrupt handler: a case owns the masks and the vectors. It is polled between steps,
 * which are far shorter than a byte, and its interrupt only ever ends a WFI.
 */
#include "../core/armv7m.h"
#include "../core/port.h"
#include "board.h"

struct ring {
  uint32_t written;
  uint32_t read;
  uint8_t bytes[VC_RING_BYTES];
};

static struct vc_uart uart;
static uint32_t control;
static struct ring received;
static struct ring to_send;

static inline unsigned level(const struct ring *ring)
{
  return ring->written - ring->read;
}

static inline void put(struct ring *ring, uint8_t byte)
{
  ring->bytes[ring->written++ % VC_RING_BYTES] = byte;
}

static inline uint8_t take(struct ring *ring)
{
  return ring->bytes[ring->read++ % VC_RING_BYTES];
}

void vc_start_link(void)
{
  uart = vectorcatch_config.uart;
  *uart.control = control = uart.control_idle;
  NVIC_ISER[uart.irq / 32] = 1u << uart.irq % 32;
}

void vc_port_poll(void)
{
  uint32_t status = *uart.status;
  if (status & uart.can_read) {
    uint8_t byte = *uart.receive;
    if (level(&received) < VC_RING_BYTES) put(&received, byte);
  }
  if (status & uart.can_write) {
    for (unsigned room = uart.write_burst; room > 0 && level(&to_send) > 0; room--) *uart.transmit = take(&to_send);
  }
}

/* The interrupt is a level, so it stays pending for as long as the UART has something to do. */
static void sleep_and_poll(void)
{
  uint32_t wanted = level(&to_send) > 0 ? uart.control_sending : uart.control_idle;
  if (control != wanted) {
    *uart.control = control = wanted; /* No sleep yet: an LPC43xx may not interrupt for a FIFO that is empty already. */
  } else {
    NVIC_ICPR[uart.irq / 32] = 1u << uart.irq % 32;
    WAIT_FOR_INTERRUPT();
  }
  vc_port_poll();
}

uint8_t vc_port_read(void)
{
  if (level(&received) > 0) vc_port_poll();
  while (level(&received) == 0) sleep_and_poll();
  return take(&received);
}

void vc_port_write(uint8_t byte)
{
  while (level(&to_send) == VC_RING_BYTES) sleep_and_poll();
  put(&to_send, byte);
  vc_port_poll();
}
