# Builds the bare-metal agent into prebuilt/. One image serves every chip with the same memory map: the host writes
# the clocks, pins and UART into it before flashing. swd-link.elf serves all chips: the host moves it into their RAM.

CROSS_COMPILE ?= arm-none-eabi-
OUT ?= prebuilt

SOURCES = $(filter-out %/$(OTHER_LINK),$(sort $(wildcard agent/core/*.[cS] agent/bare-metal/*.[cS])))
OTHER_LINK := mailbox.c
INPUTS := $(sort Makefile $(wildcard agent/core/*.[chS] agent/bare-metal/*.[chS]) agent/bare-metal/agent.ld)

# The Cortex-M3's instructions run on every chip, and leave the FP registers to the cases.
CFLAGS := -mcpu=cortex-m3 -mthumb -mfloat-abi=soft -std=gnu11 -O2 -Wall -Wextra -Werror -ffreestanding \
  -fno-tree-loop-distribute-patterns -ffunction-sections -fdata-sections
LDFLAGS := -nostdlib -Wl,--gc-sections,--nmagic,--build-id=none,--fatal-warnings

all: $(OUT)/stm32.elf $(OUT)/lpc43xx-flash.elf $(OUT)/lpc43xx-sram.elf $(OUT)/swd-link.elf $(OUT)/sources.sha256

$(OUT)/stm32.elf: MAP := CODE_START=0x08000000 RAM_START=0x20000000
$(OUT)/lpc43xx-flash.elf: MAP := CODE_START=0x1a000000 RAM_START=0x10080000
$(OUT)/lpc43xx-sram.elf: MAP := CODE_START=0x10000000 RAM_START=0x10080000
$(OUT)/swd-link.elf: MAP := CODE_START=0x20005000 RAM_START=0x20000000
$(OUT)/swd-link.elf: OTHER_LINK := uart.c
$(OUT)/swd-link.elf: LDFLAGS += -Wl,--emit-relocs

# Stripping drops the names of the compiler's temporary files, which would differ from build to build.
$(OUT)/%.elf: $(INPUTS)
	$(CROSS_COMPILE)gcc $(CFLAGS) $(LDFLAGS) $(MAP:%=-Wl,--defsym=%) -T agent/bare-metal/agent.ld $(SOURCES) -o $@
	$(CROSS_COMPILE)strip --strip-debug $@
	chmod a-x $@

# test/firmware/prebuilt.test.js holds the sources against this.
$(OUT)/sources.sha256: $(INPUTS)
	(sha256sum $(INPUTS) || shasum -a 256 $(INPUTS)) > $@

.PHONY: all
.DELETE_ON_ERROR:
