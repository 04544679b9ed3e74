#include "case.h"

#include "instructions.h"
#include "port.h"
#include "system.h"
#include "trace.h"

#define HEADER_BYTES            3
#define CONFIGURABLE_EXCEPTIONS ((1u << VC_EXCEPTIONS) - (1u << VC_MEMMANAGE))

struct vc_chip vc_chip;
struct vc_case vc_case;

static bool is_system_kept;

/* Whether an operand names something that the step can act on. */
static bool is_sound(const uint8_t *step)
{
  unsigned opcode = step[0];
  if (opcode == VC_OP_OWNER_SECTION) return step[1] < VC_OWNERS;
  if (opcode == VC_OP_THREAD) return step[1] >> 4 < VC_THREADS;
  if (opcode == VC_OP_CALL || opcode == VC_OP_LATER_CALL || opcode == VC_OP_SET_PRIORITY) return vc_case.options != 0;
  unsigned operand = VC_OPCODE_OPERAND(opcode);
  const struct vc_exception *exception = operand < VC_EXCEPTIONS ? &vc_exceptions[operand] : 0;
  switch (VC_OPCODE_GROUP(opcode)) {
  case VC_OP_PEND: return exception && exception->pending.address;
  case VC_OP_UNPEND: return exception && exception->unpend.address;
  case VC_OP_ENABLE:
  case VC_OP_DISABLE: return exception && exception->enable.address;
  case VC_OP_PRIORITY: return exception && exception->priority;
  case VC_OP_SECTION: return operand < VC_OWNERS;
  default: return true;
  }
}

/* Returns where the sections start. */
static const uint8_t *load_header(const uint8_t *bytecode)
{
  vc_case.flags = bytecode[0];
  vc_case.ranked = (bytecode[1] | bytecode[2] << 8) & CONFIGURABLE_EXCEPTIONS;
  const uint8_t *next = vc_case.priorities = bytecode + HEADER_BYTES;
  for (unsigned ranked = vc_case.ranked; ranked != 0; ranked &= ranked - 1) next++;
  return next;
}

bool vc_load_case(const uint8_t *bytecode, unsigned length, enum vc_mode mode)
{
  if (length < HEADER_BYTES || (bytecode[0] & VC_CASE_MPU && !vc_chip.has_mpu)) return false;
  const uint8_t *end = bytecode + length;
  vc_case.mode = mode;
  vc_case.options = vc_case.uses = 0;
  for (unsigned thread = 0; thread < VC_THREADS; thread++) vc_case.threads[thread] = 0;
  for (unsigned owner = 0; owner < VC_OWNERS; owner++) vc_case.steps[owner].next = vc_case.steps[owner].end = end;

  const uint8_t *step = load_header(bytecode);
  for (struct vc_steps *section = 0; step < end; step += VC_STEP_BYTES(*step)) {
    if (!is_sound(step)) return false;
    if (*step == VC_OP_OPTIONS) vc_case.options = step[1];
    if (*step == VC_OP_USES) vc_case.uses = step[1];
    if (*step == VC_OP_THREAD) vc_case.threads[step[1] >> 4] = VC_OPCODE_OPERAND(step[1]);
    if (VC_OPCODE_GROUP(*step) == VC_OP_SECTION || *step == VC_OP_OWNER_SECTION) {
      if (section) section->end = step;
      section = &vc_case.steps[*step == VC_OP_OWNER_SECTION ? step[1] : VC_OPCODE_OPERAND(*step)];
      section->next = step + VC_STEP_BYTES(*step);
    }
    if ((end - step) % 8 < 2) vc_port_poll();
  }
  return step == end;
}

void vc_begin_run(void)
{
  vc_case.run++;
  vc_case.counter = 0;
  vc_case.last_thread = VC_MAIN;
  vc_case.has_tick_come = false;
  for (unsigned owner = 0; owner < VC_OWNERS; owner++) vc_case.has_entered[owner] = false;
  vectorcatch_trace.length = 0;
  vc_port_poll();
  if (!is_system_kept) vc_take_over();
  vc_port_poll();
  if (vc_case.flags & VC_CASE_KERNEL) vc_case.critical_basepri = vc_port_prepare_kernel();
  const uint8_t *priority = vc_case.priorities;
  for (unsigned ranked = vc_case.ranked; ranked != 0; ranked &= ranked - 1) {
    *vc_exceptions[__builtin_ctz(ranked)].priority = *priority++;
  }
  vectorcatch_trace.state = VC_RUNNING;
  SYNCHRONISE();
  INSTRUCTION("cpsie i");
}

void vc_record_end(void)
{
  uint32_t masks = MRS(primask) + 2 * MRS(faultmask);
  uint32_t pending = 0;
  for (unsigned exception = 0; exception < VC_EXCEPTIONS; exception++) {
    struct vc_bit bit = vc_exceptions[exception].pending;
    if (bit.address && *bit.address & bit.mask) pending |= 1u << exception;
  }
  vc_record_value(VC_TAG_END + masks, MRS(basepri) | pending << 8, 3);
  if (vc_case.flags & VC_CASE_COUNTER) vc_record_value(VC_TAG_COUNTER, vc_case.counter, 2);
}

void vc_start_tick(uint32_t delay)
{
  if (delay == 0) return;
  SYST_RVR = delay;
  SYST_CVR = 0;
  SYST_CSR = SYST_CSR_CLKSOURCE | SYST_CSR_TICKINT | SYST_CSR_ENABLE;
}

static void run_main_thread(uint32_t tick_delay)
{
  struct vc_context context;
  vc_open_context(&context, VC_MAIN);
  vc_start_tick(tick_delay);
  vc_run_steps(&context);
  vc_note_thread(VC_MAIN);
  if (tick_delay != 0) vc_stop_tick();
  SYNCHRONISE();

  /* Only a handler can make the thread privileged again. */
  vectorcatch_trace.state = VC_ENDING;
  if (MRS(control) & CONTROL_NPRIV) INSTRUCTION("svc 0");
  vc_record_end();
  INSTRUCTION("cpsid i");
}

static void end_run(void)
{
  vc_port_poll();
  vc_give_back();
  is_system_kept = false;
  vectorcatch_trace.state = VC_FINISHED;
}

void vc_run_case(uint32_t tick_delay)
{
  vc_begin_run();
  if (vc_case.options) vc_run_threads(tick_delay);
  else if (vc_case.flags & VC_CASE_KERNEL) run_main_thread(tick_delay);
  else vc_call_on_msp(run_main_thread, tick_delay);
  /* No step of a scheduler case changes the system's set-up, so one take-over serves a whole sweep. */
  if (vc_case.options && vc_case.mode == VC_RACE) is_system_kept = true;
  else end_run();
}

void vc_end_sweep(void)
{
  if (is_system_kept) end_run();
}
