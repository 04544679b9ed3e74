/* Many runs of one case, counted by outcome. The host's side is src/agent/sweeps.ts. */
#ifndef VECTORCATCH_SWEEP_H
#define VECTORCATCH_SWEEP_H

#include <stdint.h>

#define VC_OUTCOME_TABLE_BYTES 644
#define VC_MAX_OUTCOME_BYTES   634

/* Stands before the case in a race or measure request. */
struct vc_sweep {
  uint32_t first_run;
  uint32_t runs;
  uint32_t parameter; /* A race's runs for each delay, or what to measure. */
  uint16_t first_delay;
  uint8_t delay_step;
  uint8_t stops_when_whole; /* Once the case is over before the tick comes, longer delays show nothing new. */
};

struct vc_timing {
  uint16_t length;
  uint16_t count;
  uint16_t first_run;
  uint32_t cycles;
} __attribute__((packed));

struct vc_outcomes {
  union {
    struct vc_timing timings[VC_OUTCOME_TABLE_BYTES / sizeof(struct vc_timing)];
    uint8_t bytes[VC_OUTCOME_TABLE_BYTES];
  };
};

/* Each runs the loaded case until the runs are done or the table is full, and returns how much of it is in use. */
unsigned vc_measure(const struct vc_sweep *sweep, struct vc_outcomes *outcomes);
unsigned vc_race(const struct vc_sweep *sweep, struct vc_outcomes *outcomes);

#endif
