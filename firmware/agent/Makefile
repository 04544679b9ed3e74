# This folder is a NuttX application. The bare-metal agent is built by ../Makefile.

include $(APPDIR)/Make.defs

PROGNAME = vectorcatch
PRIORITY = SCHED_PRIORITY_DEFAULT
STACKSIZE = $(CONFIG_VECTORCATCH_STACKSIZE)
MODULE = $(CONFIG_VECTORCATCH)

ifeq ($(CONFIG_BUILD_PROTECTED),y)
MAINSRC = nuttx/protected/main.c
CSRCS = nuttx/protected/rounds.c nuttx/protected/system-calls.c
ASRCS = nuttx/protected/watched-call.S
else
MAINSRC = nuttx/main.c
CSRCS = $(wildcard core/*.c) nuttx/console.c nuttx/kernel.c nuttx/threads.c nuttx/calls.c nuttx/signals.c nuttx/queue.c
ASRCS = core/instructions.S
endif

# The FP registers belong to the cases, and the stack sizes are for optimised code.
CFLAGS += -mgeneral-regs-only -O2

include $(APPDIR)/Application.mk
