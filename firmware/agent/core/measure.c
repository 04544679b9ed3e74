/* Times an interrupt or a context switch with DWT's cycle counter. */
#include "sweep.h"

#include "case.h"
#include "instructions.h"
#include "port.h"
#include "system.h"
#include "trace.h"

enum measurement { IRQ_LATENCY, CRITICAL_LATENCY, CONTEXT_SWITCH };

void vc_stamp(uint32_t cycles)
{
  vc_case.clock_stamp = cycles;
}

static inline __attribute__((always_inline)) uint32_t start_clock_and_pend(void)
{
  struct vc_bit pending = vc_exceptions[VC_IRQ0].pending;
  uint32_t start;
  __asm__ volatile("ldr %0, [%1]\n str %3, [%2]\n dsb\n isb"
                   : "=&r"(start)
                   : "r"(&DWT_CYCCNT), "r"(pending.address), "r"(pending.mask)
                   : "memory");
  return start;
}

static uint32_t start_timing(enum measurement measurement)
{
  if (measurement == IRQ_LATENCY) return start_clock_and_pend();
  if (measurement == CRITICAL_LATENCY) {
    *vc_exceptions[VC_IRQ0].priority = 0;
    uint32_t saved = vc_port_critical_enter();
    uint32_t start = start_clock_and_pend();
    INSTRUCTION(".rept 200\n nop\n .endr");
    vc_port_critical_leave(saved);
    return start;
  }
  vc_port_switch(false); /* The first switch of a run also starts the worker afresh. */
  uint32_t start = DWT_CYCCNT;
  vc_port_switch(false);
  return start;
}

static uint32_t measure(enum measurement measurement)
{
  uint32_t trace_enable = DEMCR & DEMCR_TRCENA;
  DEMCR |= DEMCR_TRCENA;
  SYNCHRONISE();
  DWT_LAR = DWT_LAR_KEY; /* A Cortex-M7 ignores software's writes until then. */
  uint32_t dwt_ctrl = DWT_CTRL;
  DWT_CTRL = dwt_ctrl | DWT_CTRL_CYCCNTENA;
  vc_begin_run();
  uint32_t start = start_timing(measurement);
  SYNCHRONISE();
  vc_give_back();
  vectorcatch_trace.state = VC_FINISHED;
  DWT_CTRL = dwt_ctrl;
  DEMCR = (DEMCR & ~DEMCR_TRCENA) | trace_enable;
  return vc_case.clock_stamp - start;
}

unsigned vc_measure(const struct vc_sweep *sweep, struct vc_outcomes *outcomes)
{
  unsigned count = 0;
  for (unsigned run = 0; run < sweep->runs && run < UINT16_MAX; run++) {
    uint32_t cycles = measure(sweep->parameter);
    unsigned index = 0;
    while (index < count && outcomes->timings[index].cycles != cycles) index++;
    if (index == sizeof outcomes->timings / sizeof *outcomes->timings) break;
    if (index == count) outcomes->timings[count++] = (struct vc_timing){sizeof cycles, 0, run, cycles};
    outcomes->timings[index].count++;
  }
  return count * sizeof *outcomes->timings;
}
