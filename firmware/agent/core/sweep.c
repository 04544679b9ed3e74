#include "sweep.h"

#include "case.h"
#include "instructions.h"
#include "port.h"
#include "system.h"
#include "trace.h"

enum measurement { IRQ_LATENCY, CRITICAL_LATENCY, CONTEXT_SWITCH };

/* The host's side is `decodeOutcomes` in src/agent/client.ts. */
struct outcome {
  uint16_t length;
  uint16_t count;
  uint16_t first_run;
  uint8_t bytes[];
};

static unsigned size_of_outcome(unsigned length)
{
  return sizeof(struct outcome) + length + length % 2;
}

static bool is_same(const struct outcome *outcome, const uint8_t *bytes, unsigned length)
{
  if (outcome->length != length) return false;
  while (length > 0 && outcome->bytes[length - 1] == bytes[length - 1]) length--;
  return length == 0;
}

/* False if the table has no room for it. */
static bool tally(struct vc_outcomes *outcomes, const uint8_t *bytes, unsigned length, unsigned run)
{
  struct outcome *outcome = (struct outcome *)outcomes->table;
  for (unsigned at = 0; at < outcomes->length; outcome = (struct outcome *)&outcomes->table[at / 2]) {
    if (is_same(outcome, bytes, length)) {
      outcome->count++;
      return true;
    }
    at += size_of_outcome(outcome->length);
  }
  if (outcomes->length + size_of_outcome(length) > sizeof outcomes->table) return false;
  outcomes->length += size_of_outcome(length);
  *outcome = (struct outcome){.length = length, .count = 1, .first_run = run};
  for (unsigned index = 0; index < length; index++) outcome->bytes[index] = bytes[index];
  return true;
}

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

static bool run_and_tally(const struct vc_sweep *sweep, struct vc_outcomes *outcomes, unsigned run)
{
  if (vc_case.mode == VC_MEASURE) {
    uint32_t cycles = measure(sweep->parameter);
    return tally(outcomes, (const uint8_t *)&cycles, sizeof cycles, run);
  }
  vc_run_case(1 + (sweep->first_run + run) / sweep->parameter);
  unsigned length = vc_trace_length() < VC_MAX_OUTCOME_BYTES ? vc_trace_length() : VC_MAX_OUTCOME_BYTES;
  return tally(outcomes, vectorcatch_trace.records, length, run);
}

void vc_sweep(const struct vc_sweep *sweep, struct vc_outcomes *outcomes)
{
  outcomes->length = 0;
  for (unsigned run = 0; run < sweep->runs && run < UINT16_MAX && run_and_tally(sweep, outcomes, run); run++) {}
}
