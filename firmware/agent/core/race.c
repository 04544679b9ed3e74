/* Sweeps the tick over a case. Neighbouring delays mostly give one trace, and the next trace differs only around the
 * tick, so the table holds a byte of RACE_ flags and then each stretch of runs as its change from the one before.
 */
#include "case.h"
#include "sweep.h"
#include "trace.h"

#define RACE_WHOLE 1 /* The last run was over before its tick. */
#define RACE_STUCK 2 /* A thread did not end, so no further run would mean anything. */

/* On silicon a run can be a few cycles longer than the one before. */
#define QUIET_RUNS_TO_STOP 3

struct stretch {
  uint16_t runs;
  uint8_t same_at_start;
  uint8_t same_at_end;
  uint16_t length;
  uint8_t between[];
} __attribute__((packed));

struct last_trace {
  unsigned length;
  uint8_t bytes[VC_MAX_OUTCOME_BYTES];
};

typedef uint32_t __attribute__((may_alias)) word;

static inline unsigned smaller(unsigned first, unsigned second)
{
  return first < second ? first : second;
}

static bool is_same(const struct last_trace *last, unsigned length)
{
  if (last->length != length) return false;
  for (; length % 4 != 0; length--) {
    if (last->bytes[length - 1] != vectorcatch_trace.records[length - 1]) return false;
  }
  const word *before = (const word *)last->bytes, *now = (const word *)vectorcatch_trace.records;
  for (const word *end = before + length / 4; before < end;) {
    if (*before++ != *now++) return false;
  }
  return true;
}

/* False if there is no room. */
static bool start_stretch(struct stretch *stretch, unsigned room, struct last_trace *last, unsigned length)
{
  const uint8_t *trace = vectorcatch_trace.records;
  unsigned shared = smaller(length, last->length), start = 0, end = 0;
  while (start < smaller(shared, UINT8_MAX) && trace[start] == last->bytes[start]) start++;
  while (end < smaller(shared - start, UINT8_MAX) && trace[length - 1 - end] == last->bytes[last->length - 1 - end]) end++;
  unsigned between = length - start - end;
  if (sizeof *stretch + between > room) return false;
  stretch->runs = 0;
  stretch->same_at_start = start;
  stretch->same_at_end = end;
  stretch->length = between;
  for (unsigned index = 0; index < between; index++) stretch->between[index] = trace[start + index];
  for (unsigned index = start; index < length; index++) last->bytes[index] = trace[index];
  last->length = length;
  return true;
}

unsigned vc_race(const struct vc_sweep *sweep, struct vc_outcomes *outcomes)
{
  struct last_trace last;
  struct stretch *stretch = 0;
  unsigned used = 1, quiet_runs = 0;
  last.length = 0;
  outcomes->bytes[0] = 0;
  for (unsigned run = 0; run < sweep->runs && run < UINT16_MAX; run++) {
    vc_run_case(sweep->first_delay + (sweep->first_run + run) / sweep->parameter * sweep->delay_step);
    unsigned length = smaller(vc_trace_length(), VC_MAX_OUTCOME_BYTES);
    if (!stretch || !is_same(&last, length)) {
      stretch = (struct stretch *)(outcomes->bytes + used);
      if (!start_stretch(stretch, sizeof outcomes->bytes - used, &last, length)) break;
      used += sizeof *stretch + stretch->length;
    }
    stretch->runs++;
    quiet_runs = vc_case.has_tick_come ? 0 : quiet_runs + 1;
    outcomes->bytes[0] = (quiet_runs > 0 ? RACE_WHOLE : 0) | (vc_has_stuck_thread() ? RACE_STUCK : 0);
    if (vc_has_stuck_thread() || (sweep->stops_when_whole && quiet_runs >= QUIET_RUNS_TO_STOP * sweep->parameter)) break;
  }
  vc_end_sweep();
  return used;
}
