/* Kernel steps through NuttX itself: its critical sections, a semaphore, its scheduler and its IRQ dispatch. */
#include <nuttx/config.h>
#include <nuttx/irq.h>
#include <nuttx/kthread.h>

#include <sched.h>
#include <semaphore.h>

#include "../core/case.h"
#include "../core/port.h"
#include "../core/system.h"
#include "nuttx.h"

/* Without an interrupt stack, four nested IRQs and a tick run on the worker's. */
#ifdef CONFIG_ARCH_HAVE_FPU
#define WORKER_STACK_BYTES 3584
#else
#define WORKER_STACK_BYTES 1664
#endif

const bool vc_port_repeats_ticks = true;

static sem_t wake_up;
static volatile bool is_worker_asleep;
static uint8_t svcall_priority;
static uint8_t attached_irqs[4];

struct vc_kernel_facts vc_kernel_facts = {
  .high_priority = NVIC_SYSH_HIGH_PRIORITY,
  .svcall_priority = NVIC_SYSH_SVCALL_PRIORITY,
  .disable_priority = NVIC_SYSH_DISABLE_PRIORITY,
  .max_normal_priority = NVIC_SYSH_MAXNORMAL_PRIORITY,
};

static struct vc_masks read_masks(void)
{
  return (struct vc_masks){MRS(primask), MRS(basepri)};
}

uint8_t vc_port_prepare_kernel(void)
{
  *vc_exceptions[VC_SVCALL].priority = svcall_priority;
  /* A measurement names a mode, but the kernel has only its own. */
  vc_case.flags = (vc_case.flags & ~VC_CASE_BASEPRI) | (VC_USES_BASEPRI ? VC_CASE_BASEPRI : 0);
  return vc_kernel_facts.in_critical_section.basepri;
}

uint32_t vc_port_critical_enter(void)
{
  return enter_critical_section();
}

/* The kernel's own inline code raises the mask, with whatever workaround it was built with. */
__attribute__((flatten)) uint32_t vc_port_enter_and_count(volatile uint32_t *counter)
{
  irqstate_t saved = enter_critical_section();
  *counter = *counter + 1;
  return saved;
}

void vc_port_critical_leave(uint32_t saved)
{
  leave_critical_section(saved);
}

void vc_port_wake(void)
{
  if (!is_worker_asleep) return;
  is_worker_asleep = false;
  sem_post(&wake_up);
}

static void sleep_worker(void)
{
  is_worker_asleep = true;
  while (sem_wait(&wake_up) != 0) {}
}

void vc_port_switch(uint32_t from_worker)
{
  irqstate_t saved = enter_critical_section();
  if (from_worker) sleep_worker();
  else vc_port_wake();
  leave_critical_section(saved);
}

static int take_irq(int irq, void *context, void *argument)
{
  UNUSED(irq);
  UNUSED(context);
  UNUSED(argument);
  vc_kernel_irq();
  return OK;
}

void vc_detach_irqs(void)
{
  for (unsigned index = 0; index < 4; index++) {
    if (attached_irqs[index] != 0) irq_detach(attached_irqs[index]);
    attached_irqs[index] = 0;
  }
}

void vc_attach_irqs(void)
{
  vc_detach_irqs();
  for (unsigned index = 0; index < 4; index++) {
    attached_irqs[index] = vc_exceptions[VC_IRQ0 + index].number;
    irq_attach(attached_irqs[index], take_irq, NULL);
  }
}

static int take_pendsv(int irq, void *context, void *argument)
{
  UNUSED(irq);
  UNUSED(context);
  UNUSED(argument);
  vc_kernel_pendsv();
  return OK;
}

/* It stays until the next reset: NuttX cannot give the old handler back, and would panic with none. */
void vc_attach_pendsv(void)
{
  static bool is_attached;
  if (!is_attached) is_attached = irq_attach(PENDSV_NUMBER, take_pendsv, NULL) == OK;
}

bool vc_take_priority(int priority)
{
  return sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = priority}) == 0;
}

static int run_worker(int argc, char *argv[])
{
  UNUSED(argc);
  UNUSED(argv);
  vc_kernel_facts.in_new_thread = read_masks();
  vc_take_priority(SCHED_PRIORITY_MAX);
  vc_port_switch(true);
  vc_run_worker();
  return 0;
}

bool vc_start_worker(void)
{
  svcall_priority = *vc_exceptions[VC_SVCALL].priority;
  irqstate_t saved = enter_critical_section();
  vc_kernel_facts.in_critical_section = read_masks();
  leave_critical_section(saved);

  sem_init(&wake_up, 0, 0);
  return vc_take_priority(VC_SERVER_PRIORITY) &&
         kthread_create("vectorcatch-worker", SCHED_PRIORITY_MAX, WORKER_STACK_BYTES, run_worker, NULL) >= 0;
}

void vc_stop_worker(void)
{
  vc_dismiss_worker();
  vc_port_switch(false);
  sem_destroy(&wake_up);
}
