/* The steps on the core that share the opcode VC_OP_EXTENDED. */
#include "case.h"
#include "instructions.h"
#include "trace.h"

/* Any word will do that nothing writes while a case runs. */
#define EXCLUSIVE_WORD (&vc_chip.fault_address)

/* A handler's own recording ends with a STREX, which clears the monitor. After this only the core can clear it. */
void vc_arm_monitor(void)
{
  uint32_t value;
  __asm__ volatile("ldrex %0, [%1]" : "=r"(value) : "r"(EXCLUSIVE_WORD) : "memory");
}

static void run_exclusive(const struct vc_context *context)
{
  volatile uint32_t status;
  vc_execute(context, vc_do_exclusive, (uint32_t)EXCLUSIVE_WORD, (uint32_t)&status);
  vc_record(VC_TAG_STREX + (status & 1));
}

void vc_extended_step(struct vc_context *context, enum vc_extended_step step)
{
  switch (step) {
  case VC_EXCLUSIVE: return run_exclusive(context);
  case VC_FAULT_BUS_WRITE: return vc_execute(context, vc_do_store, vc_chip.fault_address, 0);
  case VC_FAULT_MPU_WRITE: return vc_execute(context, vc_do_store, VC_READ_ONLY_ADDRESS, 0);
  case VC_FAULT_RETURN: context->spoils_return = true; return;
  case VC_FAULT_MPU_READ: return vc_execute(context, vc_do_load, VC_NO_ACCESS_ADDRESS, 0);
  case VC_FAULT_NMI_STACKING:
    return vc_execute(context, vc_do_nmi_on_bad_stack, vc_chip.fault_address + VC_BAD_STACK_OFFSET, 0);
  }
}
