#include "link.h"

#include "bytecode.h"
#include "port.h"
#include "sweep.h"

#define FLAG           0x7e
#define REPLY          8
#define HEADER_BYTES   2
#define CHECKSUM_BYTES 4

/* What CRC-32 leaves after a frame and its checksum. */
#define RESIDUE 0xdebb20e3

static struct {
  uint16_t alignment;
  uint8_t bytes[HEADER_BYTES + sizeof(struct vc_sweep) + VC_MAX_CASE_BYTES + CHECKSUM_BYTES];
} frame __attribute__((aligned(4)));

static uint32_t first_checksum(unsigned kind, uint32_t nonce)
{
  return kind <= VC_SYNC ? ~0u : ~nonce;
}

/* CRC-32, four bits at a time. */
static inline uint32_t add_to_checksum(uint32_t crc, uint8_t byte)
{
  static const uint32_t table[16] = {
    0x00000000, 0x1db71064, 0x3b6e20c8, 0x26d930ac, 0x76dc4190, 0x6b6b51f4, 0x4db26158, 0x5005713c,
    0xedb88320, 0xf00f9344, 0xd6d6a3e8, 0xcb61b38c, 0x9b64c2b0, 0x86d3d2d4, 0xa00ae278, 0xbdbdf21c,
  };
  crc ^= byte;
  crc = crc >> 4 ^ table[crc & 15];
  return crc >> 4 ^ table[crc & 15];
}

/* Reads up to the next flag. Returns the frame's length, or 0 if it is not sound. */
static unsigned read_frame(uint32_t nonce)
{
  unsigned length = 0;
  uint32_t crc = 0;
  uint8_t escape = 0;
  for (uint8_t byte; (byte = vc_port_read()) != FLAG; escape = byte == VC_ESCAPE ? VC_ESCAPE_BIT : 0) {
    if (byte == VC_ESCAPE || byte == VC_GO) continue;
    if (length == 0) crc = first_checksum((byte ^ escape) >> 4, nonce);
    if (length < sizeof frame.bytes) frame.bytes[length] = byte ^ escape;
    crc = add_to_checksum(crc, byte ^ escape);
    length++;
  }
  return crc == RESIDUE && length >= HEADER_BYTES + CHECKSUM_BYTES && length <= sizeof frame.bytes ? length : 0;
}

void vc_receive(struct vc_request *request, uint32_t nonce)
{
  unsigned length;
  do {
    length = read_frame(nonce);
    request->kind = frame.bytes[0] >> 4;
  } while (length == 0 || request->kind >= REPLY || (nonce == 0 && request->kind > VC_SYNC));
  request->sequence = (frame.bytes[0] & 15) << 8 | frame.bytes[1];
  request->length = length - HEADER_BYTES - CHECKSUM_BYTES;
  request->payload = frame.bytes + HEADER_BYTES;
}

static uint32_t write_bytes(uint32_t crc, const void *bytes, unsigned length)
{
  for (const uint8_t *next = bytes; length > 0; length--, next++) {
    bool is_special = *next >= VC_GO && *next <= FLAG;
    if (is_special) vc_port_write(VC_ESCAPE);
    vc_port_write(is_special ? *next ^ VC_ESCAPE_BIT : *next);
    crc = add_to_checksum(crc, *next);
  }
  return crc;
}

void vc_reply(const struct vc_request *request, uint32_t nonce, const void *payload, unsigned length)
{
  /* These two follow a silence, in which the host may have heard noise. */
  if (request->kind <= VC_SYNC) vc_port_write(FLAG);
  uint8_t header[HEADER_BYTES] = {(REPLY + request->kind) << 4 | request->sequence >> 8, request->sequence};
  uint32_t crc = write_bytes(first_checksum(request->kind, nonce), header, sizeof header);
  crc = ~write_bytes(crc, payload, length);
  write_bytes(0, &crc, CHECKSUM_BYTES);
  vc_port_write(FLAG);
}
