/* What happened. The host's side of this file is src/agent/trace-block.ts and trace-events.ts. */
#ifndef VECTORCATCH_TRACE_H
#define VECTORCATCH_TRACE_H

#include <stdint.h>

#define VC_TRACE_MAGIC    0x52544356
#define VC_TRACE_CAPACITY 1520

enum vc_state { VC_IDLE, VC_RUNNING, VC_ENDING, VC_FINISHED };

struct vc_trace {
  uint32_t magic;
  uint32_t nonce;
  uint16_t sequence;
  volatile uint16_t state;
  uint32_t length; /* Goes on counting past the capacity. */
  uint8_t records[VC_TRACE_CAPACITY];
};

/* The host reads this over SWD after a halt, a lockup or a hang. */
extern struct vc_trace vectorcatch_trace;

enum vc_tag {
  VC_TAG_ENTER = 0x00,    /* + exception */
  VC_TAG_STREX = 0x0d,    /* + its status */
  VC_TAG_EXIT = 0x10,     /* + exception */
  VC_TAG_CORRUPT = 0x20,  /* + enum vc_damage */
  VC_TAG_THREAD = 0x24,   /* + 1 for the worker */
  VC_TAG_FRAME = 0x26,    /* + 1 if padded; then the low byte of EXC_RETURN */
  VC_TAG_MMFAR = 0x28,    /* then four bytes */
  VC_TAG_BFAR = 0x29,     /* then four bytes */
  VC_TAG_MARK = 0x2a,     /* then the value */
  VC_TAG_COUNTER = 0x2b,  /* then two bytes */
  VC_TAG_END = 0x2c,      /* + PRIMASK + 2 * FAULTMASK; then BASEPRI, and a bit for each pending exception */
  VC_TAG_THREAD_MARK = 0x30, /* + thread; then the value */
  VC_TAG_NOTE = 0x34,     /* + thread, or VC_NO_THREAD; then an `enum vc_note` and its value */
  VC_TAG_MISALIGNED = 0x39,
  VC_TAG_THREADS = 0x3a,  /* then a bit for each unfinished thread + 16 * messages, and each semaphore's count */
  VC_TAG_NESTED_DELIVERY = 0x3b,
  VC_TAG_HANDLERS_ERRNO = 0x3c,
  VC_TAG_CFSR_BIT = 0x40, /* + its number */
  VC_TAG_HFSR_BIT = 0x60, /* + its number */
  VC_TAG_SMALL_MARK = 0x80
};

enum vc_note {
  VC_NOTE_SIGNAL,
  VC_NOTE_SIGRETURN,
  VC_NOTE_MASKS, /* + PRIMASK; the value is BASEPRI */
  VC_NOTE_PRIORITY = VC_NOTE_MASKS + 2,
  VC_NOTE_ERROR,
  VC_NOTE_STUCK
};

enum vc_damage { VC_DAMAGED_REGISTERS, VC_DAMAGED_FLAGS, VC_DAMAGED_FP, VC_DAMAGED_STACK };

/* Appends a tag and the low `bytes` bytes of `value`. Safe against preemption, and masks nothing. */
void vc_record_value(unsigned tag, uint32_t value, unsigned bytes);
void vc_record(unsigned tag);

/* Appends `first_tag` plus the number of each bit that is set. */
void vc_record_bits(unsigned first_tag, uint32_t bits);

/* How many bytes of `records` are in use. */
unsigned vc_trace_length(void);

#endif
