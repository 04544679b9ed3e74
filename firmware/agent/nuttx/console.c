/* The byte stream, through the console driver.
 *
 * The driver is deaf while a case runs, so the host sends a whole batch, ends it with VC_GO, and waits for the
 * replies. The agent never blocks in the driver either: with PRIMASK that would be a HardFault, and a debugger
 * which is armed for the next case would halt there. It sleeps in WFI instead.
 */
#include <nuttx/config.h>

#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "../core/armv7m.h"
#include "../core/port.h"
#include "nuttx.h"

/* Beside the window there must be room for the host's flags and a sync. */
#define SPARE_BYTES 32

static bool has_termios;
static struct termios saved_settings;
static int saved_flags[2];

static struct {
  unsigned next, length;
  uint8_t bytes[VC_WINDOW + SPARE_BYTES];
} batch;

static struct {
  unsigned length;
  uint8_t bytes[64];
} output;

/* A driver may set the UART up anew, which would spoil what it is still sending. */
static bool apply_settings(const struct termios *settings)
{
  ioctl(STDOUT_FILENO, TCDRN, 0);
  return ioctl(STDIN_FILENO, TCSETS, (unsigned long)settings) == 0;
}

/* Up to 12.0 a kernel may have no termios. Its driver then leaves input alone, but for Ctrl-C and Ctrl-Z. */
static bool make_raw(void)
{
  has_termios = ioctl(STDIN_FILENO, TCGETS, (unsigned long)&saved_settings) == 0;
  if (!has_termios) {
    int waiting;
    vc_ignore_control_keys();
    return ioctl(STDOUT_FILENO, FIONWRITE, (unsigned long)&waiting) == 0;
  }
  struct termios raw = saved_settings;
  raw.c_iflag = raw.c_oflag = raw.c_lflag = 0;
  return apply_settings(&raw);
}

bool vc_open_console(void)
{
  if (!make_raw()) return false;
  /* The two descriptors may share their flags, so both are read before either is changed. */
  for (int fd = STDIN_FILENO; fd <= STDOUT_FILENO; fd++) saved_flags[fd] = fcntl(fd, F_GETFL);
  for (int fd = STDIN_FILENO; fd <= STDOUT_FILENO; fd++) fcntl(fd, F_SETFL, saved_flags[fd] | O_NONBLOCK);
  batch.next = batch.length = output.length = 0;
  return true;
}

/* A caller masks interrupts before it asks the driver, or the one that it waits for could slip in before the WFI. */
static void sleep_and_take_interrupt(void)
{
  WAIT_FOR_INTERRUPT();
  INSTRUCTION("cpsie i\n isb\n cpsid i");
}

static unsigned bytes_moved(ssize_t result)
{
  return result > 0 ? result : 0;
}

static void flush(void)
{
  INSTRUCTION("cpsid i");
  for (unsigned sent = 0; sent < output.length;) {
    sent += bytes_moved(write(STDOUT_FILENO, output.bytes + sent, output.length - sent));
    if (sent < output.length) sleep_and_take_interrupt();
  }
  INSTRUCTION("cpsie i");
  output.length = 0;
}

void vc_close_console(void)
{
  flush();
  for (int fd = STDIN_FILENO; fd <= STDOUT_FILENO; fd++) fcntl(fd, F_SETFL, saved_flags[fd]);
  if (has_termios) apply_settings(&saved_settings);
}

static void read_batch(void)
{
  batch.next = batch.length = 0;
  INSTRUCTION("cpsid i");
  for (;; sleep_and_take_interrupt()) {
    uint8_t *fresh = batch.bytes + batch.length;
    unsigned length = bytes_moved(read(STDIN_FILENO, fresh, sizeof batch.bytes - batch.length));
    batch.length += length;
    if (batch.length == sizeof batch.bytes || memchr(fresh, VC_GO, length)) break;
  }
  INSTRUCTION("cpsie i");
}

uint8_t vc_port_read(void)
{
  if (batch.next == batch.length) {
    flush();
    read_batch();
  }
  return batch.bytes[batch.next++];
}

static void put(uint8_t byte)
{
  if (output.length == sizeof output.bytes) flush();
  output.bytes[output.length++] = byte;
}

/* A driver with no termios puts a CR before every LF. The host takes any byte in its escaped form. */
void vc_port_write(uint8_t byte)
{
  bool is_spoilt = byte == '\n' && !has_termios;
  if (is_spoilt) put(VC_ESCAPE);
  put(is_spoilt ? byte ^ VC_ESCAPE_BIT : byte);
}

void vc_port_poll(void) {}
