/* The case under way, and the parts of the core that run it. */
#ifndef VECTORCATCH_CASE_H
#define VECTORCATCH_CASE_H

#include <stdbool.h>
#include <stdint.h>

#include "bytecode.h"

#define VC_DEFAULT_PRIORITY   0x80
#define VC_MAX_CRITICAL_DEPTH 8

/* Above the address where nothing answers. */
#define VC_BAD_STACK_OFFSET 0x80
#define VC_MPU_GUARD_OFFSET 0x100

/* Below the System space, where the MPU has all of its say (B3.5.1). No access gets through to the bus. */
#define VC_NO_ACCESS_ADDRESS 0xb0000000u
#define VC_READ_ONLY_ADDRESS 0xb0000020u

/* What the host says about the chip in its hello. */
struct vc_chip {
  uint32_t fault_address;
  uint8_t irq_lines[4];
  uint8_t priority_bits;
  uint8_t has_fpu;
  uint8_t has_mpu;
};

struct vc_steps {
  const uint8_t *next;
  const uint8_t *end;
};

/* In a race or a measurement the serial port is left alone, so that every run takes the same time. */
enum vc_mode { VC_PLAIN, VC_RACE, VC_MEASURE };

struct vc_case {
  uint8_t flags;
  uint8_t mode;
  uint8_t critical_basepri;
  uint8_t last_thread;           /* The one that recorded last. */
  volatile uint32_t run;         /* Counts runs, so that the worker can tell that its own is over. */
  volatile uint32_t counter;     /* Of the `count` steps. */
  volatile uint32_t clock_stamp; /* DWT_CYCCNT, where a measurement ends. */
  uint16_t ranked;               /* A bit for each exception that has a byte in `priorities`. */
  const uint8_t *priorities;
  struct vc_steps steps[VC_OWNERS];
  uint8_t has_entered[VC_OWNERS];
  uint8_t options;               /* 0 unless it is a scheduler case. */
  uint8_t uses;
  uint8_t threads[VC_THREADS];   /* 0 for a thread that the case does not have. */
  volatile bool has_tick_come;
};

/* A thread, or one activation of a handler. instructions.S reads the first two fields. */
struct vc_context {
  const uint32_t *pattern;
  uint32_t misalignment;
  struct vc_steps steps;
  uint32_t run;
  uint8_t owner;
  bool has_fp;
  bool spoils_return;
  uint8_t critical_depth;
  uint8_t saved_masks[VC_MAX_CRITICAL_DEPTH];

  /* The rest is for scheduler cases. */
  uint8_t thread; /* VC_NO_THREAD in an interrupt's handler. */
  bool watches_masks;
  uint16_t seen_masks; /* PRIMASK plus twice BASEPRI. */
  uint8_t sched_locks;
  uint8_t held_mutexes;
  uint8_t blocked_signals;
};

#define VC_NO_THREAD VC_THREADS

extern struct vc_chip vc_chip;
extern struct vc_case vc_case;

/* case.c */
bool vc_load_case(const uint8_t *bytecode, unsigned length, enum vc_mode mode);
void vc_begin_run(void);
void vc_run_case(uint32_t tick_delay); /* With a delay of 0 there is no tick. */
void vc_end_sweep(void);

void vc_start_tick(uint32_t delay);
void vc_record_end(void);

/* steps.c */
void vc_open_context(struct vc_context *context, enum vc_owner owner);
void vc_run_steps(struct vc_context *context);
void vc_execute(const struct vc_context *context, const void *instruction, uint32_t r0, uint32_t r1);

/* extended-steps.c */
void vc_extended_step(struct vc_context *context, enum vc_extended_step step);
void vc_arm_monitor(void);

/* kernel-steps.c */
void vc_kernel_step(struct vc_context *context, unsigned opcode);
void vc_note_thread(enum vc_owner owner);
void vc_call_checked(struct vc_context *context, void (*function)(uint32_t), uint32_t argument);

/* scheduler-case.c */
void vc_run_threads(uint32_t tick_delay);
bool vc_has_stuck_thread(void);
void vc_note_wait(unsigned thread, unsigned call, unsigned operand);
void vc_pend_irq(enum vc_owner irq);

/* spin.c */
#define VC_TIMER_IRQ (VC_EXCEPTIONS - 1)
void vc_spin(unsigned thread);
void vc_take_timer_irq(void);

/* scheduler-steps.c */
void vc_call_step(struct vc_context *context, unsigned call, unsigned operand);
void vc_note(unsigned thread, unsigned what, unsigned value);
void vc_note_masks(struct vc_context *context);
void vc_check_alignment(void);
void vc_run_watched(struct vc_context *context);
void vc_run_handler(enum vc_owner exception);
void vc_want_pendsv(bool is_wanted);
void vc_forget_resent_signal(unsigned thread);

#endif
