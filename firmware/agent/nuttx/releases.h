/* What differs between the releases of NuttX. The rest of the agent is written for the newest. A fork's version may
 * mislead, so each difference is told from the kernel's headers, and never from its number.
 */
#ifndef VECTORCATCH_RELEASES_H
#define VECTORCATCH_RELEASES_H

#include <nuttx/config.h>

#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

/* Stops the console's driver from taking bytes of the input for Ctrl-C and Ctrl-Z. */
static inline void vc_ignore_control_keys(void)
{
#ifdef TIOCNOTTY
  ioctl(STDIN_FILENO, TIOCNOTTY, 0);
#endif
  ioctl(STDIN_FILENO, TIOCSCTTY, -1); /* The way of 10.0, which later releases refuse. */
}

#endif
