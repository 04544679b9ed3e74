/* Bugs of the kinds that NuttX has had, which the host can switch on in this kernel to show that they are caught.
 * src/agent/kernel-flaws.ts has their names, in this order.
 */
#ifndef VECTORCATCH_FLAWS_H
#define VECTORCATCH_FLAWS_H

#include <stdint.h>

enum vc_flaw {
  VC_FLAW_SIGNAL_USES_STALE_REGISTERS,
  VC_FLAW_LATE_SIGNAL_LOST,
  VC_FLAW_SIGNAL_KEEPS_WAITING,
  VC_FLAW_PENDSV_HANDLER_IGNORED,
  VC_FLAW_CONTEXT_BELOW_SP,
  VC_FLAW_MISALIGNED_DISPATCH,
  VC_FLAW_UNLOCK_RACE,
  VC_FLAW_THREADS_START_MASKED,
  VC_FLAW_CRITICAL_MASKS_NOTHING,
  VC_FLAW_MASK_NOT_RESTORED,
  VC_FLAW_INNER_LEAVE_UNMASKS,
  VC_FLAW_SWITCH_LOSES_FP,
  VC_FLAW_NESTED_WAKE_LOST,
  VC_FLAW_WAITERS_UNSORTED,
  VC_FLAW_INHERITED_PRIORITY_KEPT,
  VC_FLAW_EXIT_HANGS
};

extern const volatile uint32_t vectorcatch_flaws;

#define HAS_FLAW(name) (vectorcatch_flaws & 1u << VC_FLAW_##name)

#endif
