/* Stands in for hidapi, so that OpenOCD sees one CMSIS-DAP probe. */
#include <hidapi/hidapi.h>
#include <string.h>

#include "board.h"

enum { PACKET_BYTES = 64 };

static struct hid_device_info probe = {
  .path = "virtual",
  .vendor_id = 0x1fc9,
  .product_id = 0x0090,
  .serial_number = L"424242424",
  .product_string = L"Virtual CMSIS-DAP",
};
static uint8_t reply[PACKET_BYTES];
static bool has_reply;

int hid_init(void) { return 0; }
int hid_exit(void) { return 0; }
void hid_free_enumeration(struct hid_device_info *list) { (void)list; }
void hid_close(hid_device *device) { (void)device; }

struct hid_device_info *hid_enumerate(unsigned short vendor, unsigned short product)
{
  (void)vendor, (void)product;
  return &probe;
}

hid_device *hid_open_path(const char *path)
{
  (void)path;
  return board_connect() ? (hid_device *)&probe : NULL;
}

const wchar_t *hid_error(hid_device *device)
{
  (void)device;
  return L"the virtual board is gone";
}

/* The first byte is the report's number. */
int hid_write(hid_device *device, const unsigned char *report, size_t length)
{
  (void)device;
  has_reply = board_ask(CMSIS_DAP_PACKET, report + 1, length - 1, reply, sizeof reply);
  return has_reply ? (int)length : -1;
}

int hid_read_timeout(hid_device *device, unsigned char *packet, size_t room, int milliseconds)
{
  (void)device, (void)milliseconds;
  if (!has_reply || room < sizeof reply) return 0;
  has_reply = false;
  memcpy(packet, reply, sizeof reply);
  return sizeof reply;
}
