/* The kernel calls of scheduler cases that have to do with signals. */
#include "nuttx.h"

#ifdef VC_HAS_THREADS

#include <nuttx/signal.h>

#include <errno.h>

#include "../core/trace.h"

#ifdef VC_HAS_SIGNALS

/* Real-time signals, of which none may be merged with another. */
#define NUMBER_OF(signal) (VC_FIRST_SIGNAL + (signal) % VC_SIGNALS)

/* No call of a case fails with this. */
#define HANDLERS_ERRNO EDOM

static void take_signal(int number)
{
  errno = HANDLERS_ERRNO;
  vc_run_signal(vc_port_running_thread() % VC_THREADS, number - NUMBER_OF(0));
}

void vc_catch_signals(void)
{
  for (unsigned signal = 0; signal < VC_SIGNALS; signal++) {
    sigaction(NUMBER_OF(signal), &(struct sigaction){.sa_handler = take_signal}, NULL);
  }
}

void vc_check_errno(void)
{
  if (errno == HANDLERS_ERRNO) vc_record(VC_TAG_HANDLERS_ERRNO);
  errno = 0;
}

static int call_on_set(enum vc_call call, int number)
{
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, number);
  if (call != VC_CALL_SIGWAIT) return nxsig_procmask(call == VC_CALL_BLOCK ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
  siginfo_t info;
  int taken = nxsig_timedwait(&set, &info, NULL);
  return taken == number ? OK : taken < 0 ? taken : -EINVAL;
}

static int suspend(int number)
{
  sigset_t set;
  nxsig_procmask(SIG_BLOCK, NULL, &set);
  sigdelset(&set, number);
  return sigsuspend(&set) == 0 ? OK : -errno;
}

int vc_call_on_signal(enum vc_call call, unsigned operand)
{
  switch (call) {
  case VC_CALL_SLEEP: return nxsig_usleep(1);
  case VC_CALL_BLOCK:
  case VC_CALL_UNBLOCK:
  case VC_CALL_SIGWAIT: return call_on_set(call, NUMBER_OF(operand));
  case VC_CALL_SUSPEND: return suspend(NUMBER_OF(operand));
  case VC_CALL_SIGNAL: return nxsig_kill(vc_pid_of(operand / VC_SIGNALS), NUMBER_OF(operand));
#ifdef VC_HAS_TKILL
  case VC_CALL_TKILL: return tkill(vc_pid_of(operand / VC_SIGNALS), NUMBER_OF(operand)) == 0 ? OK : -errno;
#endif
  default: return -ENOSYS;
  }
}

#else

void vc_catch_signals(void) {}
void vc_check_errno(void) {}

int vc_call_on_signal(enum vc_call call, unsigned operand)
{
  UNUSED(call);
  UNUSED(operand);
  return -ENOSYS;
}

#endif
#endif
