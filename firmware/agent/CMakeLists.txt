if(CONFIG_VECTORCATCH)
  file(GLOB CORE_SOURCES core/*.c core/*.S)
  # The first source holds main. The flags are explained in the Makefile.
  nuttx_add_application(
    NAME vectorcatch
    SRCS nuttx/main.c nuttx/console.c nuttx/kernel.c nuttx/threads.c nuttx/calls.c nuttx/signals.c nuttx/queue.c ${CORE_SOURCES}
    STACKSIZE ${CONFIG_VECTORCATCH_STACKSIZE}
    COMPILE_FLAGS -mgeneral-regs-only -Os)
endif()
