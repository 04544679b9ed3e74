/* Stands in for libjaylink, so that OpenOCD sees one J-Link. */
#include <libjaylink/libjaylink.h>
#include <string.h>

#include "board.h"

#pragma GCC diagnostic ignored "-Wunused-parameter" /* There is one device, so no handle is looked at. */

static char the_device;
static struct jaylink_device *devices[] = {(struct jaylink_device *)&the_device, NULL};

static int status(bool succeeded) { return succeeded ? JAYLINK_OK : JAYLINK_ERR_IO; }

int jaylink_discovery_scan(struct jaylink_context *context, uint32_t interfaces) { return JAYLINK_OK; }
void jaylink_free_devices(struct jaylink_device **list, bool unref) {}
int jaylink_close(struct jaylink_device_handle *handle) { return JAYLINK_OK; }
int jaylink_set_speed(struct jaylink_device_handle *handle, uint16_t khz) { return JAYLINK_OK; }
int jaylink_jtag_set_trst(struct jaylink_device_handle *handle) { return JAYLINK_OK; }
int jaylink_jtag_clear_trst(struct jaylink_device_handle *handle) { return JAYLINK_OK; }

int jaylink_get_devices(struct jaylink_context *context, struct jaylink_device ***list, size_t *count)
{
  *list = devices;
  if (count != NULL) *count = 1;
  return JAYLINK_OK;
}

int jaylink_device_get_serial_number(const struct jaylink_device *device, uint32_t *serial)
{
  *serial = 424242424;
  return JAYLINK_OK;
}

int jaylink_open(struct jaylink_device *device, struct jaylink_device_handle **handle)
{
  *handle = (struct jaylink_device_handle *)device;
  return status(board_connect());
}

int jaylink_get_firmware_version(struct jaylink_device_handle *handle, char **version, size_t *length)
{
  *version = strdup("Virtual J-Link");
  *length = strlen(*version) + 1;
  return JAYLINK_OK;
}

int jaylink_get_caps(struct jaylink_device_handle *handle, uint8_t *caps)
{
  memset(caps, 0, JAYLINK_DEV_CAPS_SIZE);
  caps[JAYLINK_DEV_CAP_SELECT_TIF / 8] = 1 << (JAYLINK_DEV_CAP_SELECT_TIF % 8);
  return JAYLINK_OK;
}

int jaylink_get_available_interfaces(struct jaylink_device_handle *handle, uint32_t *interfaces)
{
  *interfaces = 1 << JAYLINK_TIF_SWD;
  return JAYLINK_OK;
}

int jaylink_select_interface(struct jaylink_device_handle *handle, enum jaylink_target_interface chosen,
                             enum jaylink_target_interface *previous)
{
  return status(chosen == JAYLINK_TIF_SWD);
}

int jaylink_get_hardware_status(struct jaylink_device_handle *handle, struct jaylink_hardware_status *hardware)
{
  uint8_t millivolts[2] = {0};
  const bool succeeded = board_ask(MILLIVOLTS, NULL, 0, millivolts, sizeof millivolts);
  *hardware = (struct jaylink_hardware_status){.target_voltage = millivolts[0] | millivolts[1] << 8};
  return status(succeeded);
}

static int drive_nrst(uint8_t level) { return status(board_ask(NRST, &level, 1, NULL, 0)); }
int jaylink_set_reset(struct jaylink_device_handle *handle) { return drive_nrst(1); }
int jaylink_clear_reset(struct jaylink_device_handle *handle) { return drive_nrst(0); }

int jaylink_swd_io(struct jaylink_device_handle *handle, const uint8_t *driven, const uint8_t *sent, uint8_t *sampled,
                   uint16_t count)
{
  const size_t bytes = (count + 7) / 8;
  uint8_t body[2 + 2 * bytes];
  body[0] = count & 0xff;
  body[1] = count >> 8;
  memcpy(body + 2, driven, bytes);
  memcpy(body + 2 + bytes, sent, bytes);
  return status(board_ask(BITS, body, sizeof body, sampled, bytes));
}
