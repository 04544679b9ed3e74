/* The Makefile defines CODE_START and RAM_START. The sizes suit the smallest chip, the STM32F103C8. */
MEMORY
{
  code (rx) : ORIGIN = CODE_START, LENGTH = 64K
  ram (rw)  : ORIGIN = RAM_START, LENGTH = 20K
}

/* Enough for all thirteen handlers at once, each with an FP frame. A scheduler case has its threads' stacks here. */
STACK_BYTES = 9K;

ENTRY(vc_reset)

SECTIONS
{
  .text : {
    KEEP(*(.vectors))
    . = 0x300; /* Leaves zeros where an LPC43xx looks for its code read protection word. */
    KEEP(*(.config))
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(4);
  } > code

  /* Lowest, so that an overflow faults and cannot pass for a trace. */
  .stack (NOLOAD) : {
    vc_stack_bottom = .;
    . += STACK_BYTES;
    vc_stack_top = .;
  } > ram

  .bss (NOLOAD) : {
    vc_bss_start = .;
    *(SORT_BY_ALIGNMENT(.bss*) COMMON)
    . = ALIGN(4);
    vc_bss_end = .;
  } > ram

  .data : {
    vc_data_start = .;
    *(.data .data.*)
    . = ALIGN(4);
    vc_data_end = .;
  } > ram AT > code
  vc_data_image = LOADADDR(.data);

  /DISCARD/ : { *(.comment .ARM.exidx*) }
}
