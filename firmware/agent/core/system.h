/* Borrows the core's system registers for a case, and gives them back. */
#ifndef VECTORCATCH_SYSTEM_H
#define VECTORCATCH_SYSTEM_H

#include <stdbool.h>

#include "armv7m.h"
#include "bytecode.h"

/* One bit of a register. */
struct vc_bit {
  volatile uint32_t *address;
  uint32_t mask;
};

/* For a register that acts on a 1. The write has taken effect on return. */
static inline void vc_write_bit(struct vc_bit bit)
{
  *bit.address = bit.mask;
  SYNCHRONISE();
}

struct vc_exception {
  uint8_t number;
  volatile uint8_t *priority;
  struct vc_bit pending; /* Written to pend it, and read to tell. */
  struct vc_bit unpend;
  struct vc_bit enable;
  struct vc_bit disable;
};

extern struct vc_exception vc_exceptions[VC_EXCEPTIONS];

/* Only the exceptions of a case have an entry: every other line is disabled while it runs. */
extern uint32_t *vc_vectors;
extern uint8_t vc_vector_count;

/* Fills in the IRQs of `vc_exceptions` from `vc_chip`. False if a line is beyond the vector table. */
bool vc_locate_irqs(void);

/* Sets up the state in which every case starts, but with PRIMASK set. */
void vc_take_over(void);
void vc_give_back(void);

/* Leaves nothing enabled or pending that a case could have enabled or pended. */
void vc_quieten(void);

/* Where the exception went before `vc_take_over`. */
uint32_t vc_old_vector(enum vc_owner exception);

/* mpu.c: forbids the accesses of the `fault mpu` steps, and allows all else. */
void vc_borrow_mpu(void);
void vc_restore_mpu(void);
void vc_control_mpu(uint32_t mpu_ctrl);

/* SysTick can still pend just after the store that stops it, so nothing may clear its pending bit before the barrier. */
static inline void vc_stop_tick(void)
{
  SYST_CSR = SYST_CSR_CLKSOURCE;
  SYNCHRONISE();
}

/* Makes a race's tick the only one. */
bool vc_take_tick(void); /* False for one that the kernel has only repeated. */

#endif
