/* A thread that runs for one time slice. It raises the timer's IRQ itself, once for each tick, so the time that it
 * uses is exact whatever preempts it.
 */
#include "case.h"
#include "port.h"

static volatile bool wants_tick[VC_THREADS + 1];

void vc_spin(unsigned thread)
{
  for (unsigned ticks = vc_port_slice_ticks(); ticks > 0; ticks--) {
    wants_tick[thread] = true;
    while (wants_tick[thread]) vc_pend_irq(VC_TIMER_IRQ);
  }
}

/* If another interrupt has switched threads first, the tick would be charged to the wrong one. It is raised again. */
void vc_take_timer_irq(void)
{
  uint32_t saved = vc_port_critical_enter();
  unsigned thread = vc_port_running_thread();
  if (wants_tick[thread]) vc_port_call(VC_CALL_SPIN, 0);
  wants_tick[thread] = false;
  vc_port_critical_leave(saved);
}
