/* The NSH command "vectorcatch" in a protected build: "CALL none|signal|thread VALUE", or "ACCESS ADDRESS VALUE". */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "protected.h"

/* The host finds it in the image. The number changes with the commands or the report. */
#define BANNER "vectorcatch system calls 1"

int vc_value;

static bool is(const char *word, const char *wanted)
{
  return strcmp(word, wanted) == 0;
}

/* False if `access` is none of the three. */
static bool touch(const char *access, uintptr_t address, uint32_t value)
{
  if (is(access, "read")) (void)*(volatile uint8_t *)address;
  else if (is(access, "write")) *(volatile uint32_t *)address = value;
  else if (is(access, "execute")) ((void (*)(void))(address | 1))();
  else return false;
  __asm__ volatile("dsb" ::: "memory");
  dprintf(STDOUT_FILENO, "survived;\n");
  return true;
}

static const char *obey(const char *order, const char *manner, uint32_t value)
{
  if (touch(order, strtoul(manner, NULL, 0), value)) return NULL;
  const struct vc_system_call *call = vc_find_call(order);
  if (!call) return "this kernel was built without that call";
  vc_value = value;
  return vc_run_rounds(call, is(manner, "signal") ? VC_SIGNAL : is(manner, "thread") ? VC_THREAD : VC_UNDISTURBED);
}

int main(int argc, char *argv[])
{
  dprintf(STDOUT_FILENO, BANNER "\n");
  const char *problem = argc == 4 ? obey(argv[1], argv[2], strtoul(argv[3], NULL, 0)) : "the host types this command";
  if (problem) dprintf(STDERR_FILENO, "vectorcatch: %s\n", problem);
  return problem ? EXIT_FAILURE : EXIT_SUCCESS;
}
