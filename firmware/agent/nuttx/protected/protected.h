/* The agent of a protected build. It is unprivileged like any other program there, so it cannot run the core's cases.
 * It makes system calls and prints what it saw. The host's side is src/nuttx/system-calls.ts.
 */
#ifndef VECTORCATCH_PROTECTED_H
#define VECTORCATCH_PROTECTED_H

#include <nuttx/config.h>

#include <semaphore.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "watched-call.h"

#define VC_TASK_STACK_BYTES 3072
#define VC_CONTROL_NPRIV    1

/* Where user code may find itself privileged. */
enum vc_place { VC_IN_CALLER, VC_IN_HANDLER, VC_IN_HANDLER_AFTER_CALL, VC_IN_OTHER_THREAD, VC_IN_NEW_THREAD };

struct vc_outcome {
  int32_t result, error;
  int32_t outputs[2];
  uint32_t changed_registers;
  uint32_t privileged_places;
};

struct vc_system_call {
  const char *name;
  void (*prepare)(void); /* Fills in `vc_watched_call`. */
  void (*collect)(struct vc_outcome *outcome);
  void (*errand)(void); /* What a second thread does meanwhile. */
  int partner_rank;     /* Its priority, less the caller's. */
};

enum vc_disturbance { VC_UNDISTURBED, VC_SIGNAL, VC_THREAD };

/* main.c */
extern int vc_value; /* From the host. It is the caller's priority, and what calls pass through the kernel. */

/* system-calls.c */
const struct vc_system_call *vc_find_call(const char *name);
const char *vc_open_calls(const struct vc_system_call *call); /* In the caller's task. Gives what is lacking, if anything. */
void vc_close_calls(void);

/* rounds.c */
const char *vc_run_rounds(const struct vc_system_call *call, enum vc_disturbance disturbance); /* As above. */
void vc_note_privilege(enum vc_place place);
void vc_wait_for(sem_t *semaphore);
void vc_init_event(sem_t *semaphore);
int vc_own_priority(void);
pid_t vc_start_task(int priority, main_t entry);

#endif
