/* What differs between the releases of NuttX. The rest of the agent is written for the newest. A fork's version may
 * mislead, so each difference is told from the kernel's headers, and never from its number.
 */
#ifndef VECTORCATCH_RELEASES_H
#define VECTORCATCH_RELEASES_H

#include <nuttx/config.h>
#include <nuttx/clock.h>
#include <nuttx/irq.h>
#include <nuttx/mutex.h>
#include <nuttx/semaphore.h>

#include <signal.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

/* Up to 10.3 a timed wait also takes the time from which it counts. No tick may come between reading that and waiting. */
typedef int vc_wait_since(sem_t *semaphore, clock_t start, uint32_t ticks);

static inline int vc_wait_since_now(sem_t *semaphore, uint32_t ticks)
{
  vc_wait_since *volatile wait = (void *)nxsem_tickwait;
  irqstate_t saved = enter_critical_section();
  int result = wait(semaphore, clock_systime_ticks(), ticks);
  leave_critical_section(saved);
  return result;
}

#define vc_tickwait _Generic(&nxsem_tickwait, vc_wait_since *: vc_wait_since_now, default: nxsem_tickwait)

/* Up to 12.0 a mutex is a plain semaphore. */
#ifdef SEM_TYPE_MUTEX
#define VC_SEMAPHORE_OF(mutex) (&(mutex).sem)
#else
#define SEM_TYPE_MUTEX               0
#define VC_SEMAPHORE_OF(mutex)       (&(mutex))
#define nxmutex_timedlock(mutex, ms) vc_tickwait(mutex, MSEC2TICK(ms))
#endif

/* Up to 12.0 the real-time signals take in the standard ones, of which none has a number this high. */
#define VC_FIRST_SIGNAL (SIGRTMIN > 24 ? SIGRTMIN : 24)

/* It came with 12.1, as did the wider range of signals. */
#if MAX_SIGNO > 31
#define VC_KERNEL_HAS_TKILL
#endif

/* With 10.1 a message queue became a file, which can be polled, and opened outside any task. */
#if !defined(CONFIG_DISABLE_MQUEUE) && defined(CONFIG_FS_MQUEUE_NPOLLWAITERS)
#define VC_KERNEL_OPENS_QUEUES
#endif

/* 10.0 hides even the type where it has no termios. Its driver then refuses TCGETS, so the fields are never used. */
#ifndef TCSANOW
struct termios {
  unsigned c_iflag, c_oflag, c_lflag;
};
#endif

/* Stops the console's driver from taking bytes of the input for Ctrl-C and Ctrl-Z. */
static inline void vc_ignore_control_keys(void)
{
#ifdef TIOCNOTTY
  ioctl(STDIN_FILENO, TIOCNOTTY, 0);
#endif
  ioctl(STDIN_FILENO, TIOCSCTTY, -1); /* The way of 10.0, which later releases refuse. */
}

#endif
