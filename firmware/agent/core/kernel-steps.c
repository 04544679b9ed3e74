/* The steps that go through the port's kernel, and the worker thread. */
#include "case.h"
#include "instructions.h"
#include "port.h"
#include "trace.h"

static volatile bool is_worker_dismissed;

void vc_note_thread(enum vc_owner owner)
{
  if (vc_case.last_thread == owner) return;
  vc_case.last_thread = owner;
  vc_record(VC_TAG_THREAD + (owner == VC_WORKER));
}

/* C code is owed an aligned stack. */
void vc_call_checked(struct vc_context *context, void (*function)(uint32_t), uint32_t argument)
{
  uint32_t misalignment = context->misalignment;
  context->misalignment = 0;
  vc_execute(context, vc_do_call, (uint32_t)function, argument);
  context->misalignment = misalignment;
}

void vc_kernel_step(struct vc_context *context, unsigned opcode)
{
  uint8_t *masks = context->saved_masks;
  switch (opcode) {
  case VC_OP_CRITICAL_ENTER:
    masks[context->critical_depth++ % VC_MAX_CRITICAL_DEPTH] = vc_port_critical_enter();
    return SYNCHRONISE();
  case VC_OP_CRITICAL_LEAVE:
    return vc_call_checked(context, vc_port_critical_leave, masks[--context->critical_depth % VC_MAX_CRITICAL_DEPTH]);
  case VC_OP_SWITCH: return vc_call_checked(context, vc_port_switch, context->owner == VC_WORKER);
  case VC_OP_WAKE: return vc_port_wake();
  case VC_OP_COUNT: vc_case.counter = vc_case.counter + 1; return;
  case VC_OP_COUNT_GUARDED:
    return vc_call_checked(context, vc_port_critical_leave, vc_port_enter_and_count(&vc_case.counter));
  }
}

/* A run ends with the worker asleep in some `switch`. Its next waking brings it back here to start afresh, so no
 * context switch is needed between runs, where a debugger could take it for part of the case.
 */
static void work_through_one_run(void)
{
  struct vc_context context;
  vc_open_context(&context, VC_WORKER);
  vc_call_checked(&context, vc_port_critical_leave, 0);
  vc_run_steps(&context);
  while (context.run == vc_case.run) {
    if (vc_case.mode == VC_MEASURE) {
      vc_port_switch(true);
      vc_stamp(DWT_CYCCNT);
    } else {
      vc_note_thread(VC_WORKER);
      vc_kernel_step(&context, VC_OP_SWITCH);
    }
  }
}

void vc_run_worker(void)
{
  while (!is_worker_dismissed) work_through_one_run();
  vc_port_critical_leave(0);
  is_worker_dismissed = false;
}

void vc_dismiss_worker(void)
{
  is_worker_dismissed = true;
  vc_case.mode = VC_PLAIN;
  vc_case.run++;
}
