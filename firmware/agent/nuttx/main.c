/* The NSH command "vectorcatch". */
#include <nuttx/config.h>
#include <nuttx/clock.h>
#include <nuttx/version.h>

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "../core/armv7m.h"
#include "../core/port.h"
#include "nuttx.h"

/* VTOR needs the alignment of the chip's whole table, and any more would waste memory. */
#define VECTOR_TABLE_ALIGNMENT (NR_IRQS <= 64 ? 256 : NR_IRQS <= 128 ? 512 : VC_VECTOR_TABLE_ALIGNMENT)
#define VECTOR_TABLE_BYTES     (NR_IRQS <= 128 ? 4 * NR_IRQS : VC_VECTOR_TABLE_BYTES)

static bool has_threads;

static uint16_t features(void)
{
  uint16_t found = (has_threads ? VC_FEATURE_THREADS : 0) | (vc_is_queue_open() ? VC_FEATURE_QUEUE : 0);
  found |= VC_FEATURE_DRIVERS | VC_FEATURE_NEW_TARGET;
#ifdef CONFIG_PRIORITY_INHERITANCE
  found |= VC_FEATURE_INHERITANCE;
#endif
#ifdef CONFIG_ARCH_HIPRI_INTERRUPT
  found |= VC_FEATURE_PENDSV;
#endif
#ifdef VC_HAS_SIGNALS
  found |= VC_FEATURE_SIGNALS;
#endif
#ifdef VC_HAS_TIMER
  found |= VC_FEATURE_TIMER;
  /* A slice must have room for some timed waits, and each of its ticks is an interrupt. */
  if (vc_port_slice_ticks() >= 16 && vc_port_slice_ticks() <= 255) found |= VC_FEATURE_ROUND_ROBIN;
#endif
#ifndef CONFIG_SCHED_HAVE_PARENT
  found |= VC_FEATURE_TASKS;
#endif
#ifndef CONFIG_DISABLE_PTHREAD
  found |= VC_FEATURE_PTHREADS;
#endif
#ifdef VC_HAS_TKILL
  found |= VC_FEATURE_TKILL;
#endif
  return found;
}

/* The kernel's own idea of it, from how it set SysTick. */
static uint32_t core_clock_hz(void)
{
  uint32_t on_core_clock = SYST_CSR_ENABLE | SYST_CSR_CLKSOURCE;
  return (SYST_CSR & on_core_clock) == on_core_clock ? (SYST_RVR + 1) * TICK_PER_SEC : 0;
}

void vc_port_welcome(struct vc_welcome *welcome)
{
  welcome->flags = VC_WELCOME_NUTTX | (VC_USES_BASEPRI ? VC_WELCOME_BASEPRI : 0);
#ifdef CONFIG_ARCH_FPU
  welcome->flags |= VC_WELCOME_KERNEL_SAVES_FP;
#endif
  welcome->window = VC_WINDOW;
  welcome->core_clock_hz = core_clock_hz();
  snprintf(welcome->release, sizeof welcome->release, "%.*s", (int)sizeof welcome->release - 1, CONFIG_VERSION_STRING);
  welcome->kernel = vc_kernel_facts;
  welcome->features = features();
  vc_attach_irqs();
}

static int fail(const char *reason)
{
  dprintf(STDERR_FILENO, "vectorcatch: %s\n", reason);
  return EXIT_FAILURE;
}

static int serve_on_console(uint32_t *vector_table)
{
  dprintf(STDOUT_FILENO, VC_BANNER "\n");
  if (!vc_open_console()) return fail("standard input is not a serial port");
  vc_serve(vector_table, VECTOR_TABLE_BYTES);
  vc_close_console();
  vc_detach_irqs();
  return EXIT_SUCCESS;
}

int main(int argc, char *argv[])
{
  UNUSED(argc);
  UNUSED(argv);
  /* On the heap, where the padding before it is not lost: a small chip has none to spare. */
  uint32_t *vector_table = memalign(VECTOR_TABLE_ALIGNMENT, VECTOR_TABLE_BYTES);
  bool has_started = vector_table && vc_start_worker();
  has_threads = has_started && vc_create_threads();
  int status = has_started ? serve_on_console(vector_table) : fail("there is too little free memory");
  if (has_threads) vc_end_threads();
  if (has_started) vc_stop_worker();
  free(vector_table);
  return status;
}
