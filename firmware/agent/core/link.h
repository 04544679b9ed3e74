/* Frames on the byte stream. The host's side is src/agent/frames.ts. */
#ifndef VECTORCATCH_LINK_H
#define VECTORCATCH_LINK_H

#include <stdint.h>

#define VC_PROTOCOL_VERSION 2

enum vc_kind { VC_HELLO, VC_SYNC, VC_PING, VC_RUN, VC_RUN_RACE, VC_RUN_MEASURE, VC_QUIT, VC_REFUSED };

struct vc_request {
  uint8_t kind;
  uint16_t sequence;
  uint16_t length;
  const void *payload; /* Aligned to a word, and good until the next request. */
};

/* Waits for a sound frame. With a nonce of 0 only hello and sync are sound. */
void vc_receive(struct vc_request *request, uint32_t nonce);

void vc_reply(const struct vc_request *request, uint32_t nonce, const void *payload, unsigned length);

#endif
