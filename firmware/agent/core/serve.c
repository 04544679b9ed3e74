/* One session after another with the host. */
#include "case.h"
#include "link.h"
#include "port.h"
#include "sweep.h"
#include "system.h"
#include "trace.h"

struct hello {
  uint32_t nonce;
  struct vc_chip chip;
};

static uint32_t nonce;

/* The trace block holds the answer to the request that it names. */
static bool has_answer;

static bool welcome(const struct vc_request *request)
{
  const struct hello *hello = request->payload;
  if (request->length < sizeof *hello) return false;
  nonce = 0;
  vc_chip = hello->chip;
  if (!vc_locate_irqs()) return false;
  nonce = hello->nonce;
  has_answer = false;
  vectorcatch_trace.state = VC_IDLE;
  vectorcatch_trace.length = 0;
  vectorcatch_trace.nonce = 0;
  vectorcatch_trace.magic = VC_TRACE_MAGIC;

  static struct vc_welcome reply = {
    .protocol = VC_PROTOCOL_VERSION,
    .trace_address = (uint32_t)&vectorcatch_trace,
    .max_case_bytes = VC_MAX_CASE_BYTES,
    .max_race_trace_bytes = VC_MAX_OUTCOME_BYTES,
  };
  reply.nonce = nonce;
  vc_port_welcome(&reply);
  vc_reply(request, nonce, &reply, sizeof reply);
  return true;
}

/* Echoes the host's nonce, and says whether it is this session's. */
static bool answer_sync(const struct vc_request *request)
{
  if (request->length != sizeof nonce) return false;
  uint32_t asked = *(const uint32_t *)request->payload;
  uint32_t reply[2] = {asked, asked == nonce};
  vc_reply(request, nonce, reply, sizeof nonce + 1);
  return true;
}

static void claim_trace(const struct vc_request *request)
{
  vectorcatch_trace.state = VC_IDLE;
  vectorcatch_trace.length = 0;
  vectorcatch_trace.sequence = request->sequence;
  vectorcatch_trace.nonce = nonce;
  has_answer = request->kind == VC_RUN;
}

/* A case that is sent again because its reply was lost does not run again, if it was the last. */
static bool run(const struct vc_request *request)
{
  if (!has_answer || vectorcatch_trace.sequence != request->sequence) {
    if (!vc_load_case(request->payload, request->length, VC_PLAIN)) return false;
    claim_trace(request);
    vc_run_case(0);
  }
  vc_reply(request, nonce, vectorcatch_trace.records, vc_trace_length());
  return true;
}

/* The table is on the stack, of which a kernel case needs little. Inlined, it would take from raw cases too. */
__attribute__((noinline)) static bool run_sweep(const struct vc_request *request, enum vc_mode mode)
{
  const struct vc_sweep *sweep = request->payload;
  if (request->length < sizeof *sweep || (mode == VC_RACE && sweep->parameter == 0)) return false;
  if (!vc_load_case((const uint8_t *)(sweep + 1), request->length - sizeof *sweep, mode)) return false;
  claim_trace(request);
  struct vc_outcomes outcomes;
  unsigned length = mode == VC_RACE ? vc_race(sweep, &outcomes) : vc_measure(sweep, &outcomes);
  vc_reply(request, nonce, outcomes.bytes, length);
  return true;
}

/* False if the request makes no sense. */
static bool answer(const struct vc_request *request)
{
  switch (request->kind) {
  case VC_HELLO: return welcome(request);
  case VC_SYNC: return answer_sync(request);
  case VC_RUN: return run(request);
  case VC_RUN_RACE: return run_sweep(request, VC_RACE);
  case VC_RUN_MEASURE: return run_sweep(request, VC_MEASURE);
  case VC_PING:
  case VC_QUIT:
    has_answer = false; /* Or the numbers could come round to the last case's. */
    vc_reply(request, nonce, 0, 0);
    return true;
  default: return false;
  }
}

void vc_serve(uint32_t *vector_table, unsigned table_bytes)
{
  vc_vectors = vector_table;
  vc_vector_count = table_bytes / 4;
  for (;;) {
    struct vc_request request;
    vc_receive(&request, nonce);
    if (!answer(&request)) {
      request.kind = VC_REFUSED;
      vc_reply(&request, nonce, 0, 0);
    }
    if (request.kind == VC_QUIT) return;
  }
}
