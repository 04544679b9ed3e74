if(CONFIG_VECTORCATCH)
  # The first source holds main.
  if(CONFIG_BUILD_PROTECTED)
    set(AGENT_SOURCES nuttx/protected/main.c nuttx/protected/rounds.c nuttx/protected/system-calls.c
                      nuttx/protected/watched-call.S)
  else()
    file(GLOB CORE_SOURCES core/*.c core/*.S)
    set(AGENT_SOURCES nuttx/main.c nuttx/console.c nuttx/kernel.c nuttx/threads.c nuttx/calls.c nuttx/signals.c
                      nuttx/queue.c ${CORE_SOURCES})
  endif()
  # The flags are explained in the Makefile.
  nuttx_add_application(
    NAME vectorcatch
    SRCS ${AGENT_SOURCES}
    STACKSIZE ${CONFIG_VECTORCATCH_STACKSIZE}
    COMPILE_FLAGS -mgeneral-regs-only -O2)
endif()
