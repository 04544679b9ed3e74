#include "system.h"

#include "case.h"
#include "instructions.h"
#include "port.h"

#define NVIC_WORDS         8
#define SYSTEM_PRIORITY(n) ((volatile uint8_t *)SHPR + (n) - 4)
#define MONITOR_BITS       (DEMCR_MON_EN | DEMCR_MON_PEND)

#define CONFIGURABLE_FAULT(n, name)                                                       \
  {                                                                                       \
    .number = n, .priority = SYSTEM_PRIORITY(n), .pending = {&SHCSR, SHCSR_##name##PENDED}, \
    .enable = {&SHCSR, SHCSR_##name##ENA}, .disable = {&SHCSR, SHCSR_##name##ENA}         \
  }

struct vc_exception vc_exceptions[VC_EXCEPTIONS] = {
  [VC_NMI] = {.number = 2, .pending = {&ICSR, ICSR_NMIPENDSET}},
  [VC_HARDFAULT] = {.number = 3},
  [VC_MEMMANAGE] = CONFIGURABLE_FAULT(4, MEMFAULT),
  [VC_BUSFAULT] = CONFIGURABLE_FAULT(5, BUSFAULT),
  [VC_USAGEFAULT] = CONFIGURABLE_FAULT(6, USGFAULT),
  [VC_SVCALL] = {.number = 11, .priority = SYSTEM_PRIORITY(11), .pending = {&SHCSR, SHCSR_SVCALLPENDED}},
  [VC_DEBUGMONITOR] = {.number = 12,
                       .priority = SYSTEM_PRIORITY(12),
                       .pending = {&DEMCR, DEMCR_MON_PEND},
                       .unpend = {&DEMCR, DEMCR_MON_PEND},
                       .enable = {&DEMCR, DEMCR_MON_EN},
                       .disable = {&DEMCR, DEMCR_MON_EN}},
  [VC_PENDSV] = {.number = 14,
                 .priority = SYSTEM_PRIORITY(14),
                 .pending = {&ICSR, ICSR_PENDSVSET},
                 .unpend = {&ICSR, ICSR_PENDSVCLR}},
  [VC_SYSTICK] = {.number = 15,
                  .priority = SYSTEM_PRIORITY(15),
                  .pending = {&ICSR, ICSR_PENDSTSET},
                  .unpend = {&ICSR, ICSR_PENDSTCLR}},
};

uint32_t *vc_vectors;
uint8_t vc_vector_count;

static unsigned nvic_words;

static struct {
  uint32_t primask, basepri, control, vtor, aircr, ccr, shcsr, icsr, monitor, syst_csr, syst_rvr, cpacr, fpccr, mpu_ctrl;
  uint32_t shpr[3];
  uint32_t enabled[NVIC_WORDS];
  uint8_t irq_priorities[4];
} saved;

bool vc_locate_irqs(void)
{
  nvic_words = (ICTR & 0xf) < NVIC_WORDS ? (ICTR & 0xf) + 1 : NVIC_WORDS;
  for (unsigned index = 0; index < 4; index++) {
    unsigned line = vc_chip.irq_lines[index];
    if (FIRST_IRQ_NUMBER + line >= vc_vector_count) return false;
    unsigned word = line / 32;
    uint32_t mask = 1u << line % 32;
    vc_exceptions[VC_IRQ0 + index] = (struct vc_exception){
      .number = FIRST_IRQ_NUMBER + line,
      .priority = NVIC_IPR + line,
      .pending = {NVIC_ISPR + word, mask},
      .unpend = {NVIC_ICPR + word, mask},
      .enable = {NVIC_ISER + word, mask},
      .disable = {NVIC_ICER + word, mask},
    };
  }
  return true;
}

uint32_t vc_old_vector(enum vc_owner exception)
{
  return ((const volatile uint32_t *)saved.vtor)[vc_exceptions[exception].number];
}

/* DEMCR is shared with the debugger, so it is written only when it has to change. */
static void set_monitor_bits(uint32_t bits)
{
  uint32_t demcr = DEMCR;
  if ((demcr & MONITOR_BITS) != bits) DEMCR = (demcr & ~MONITOR_BITS) | bits;
}

void vc_quieten(void)
{
  for (unsigned word = 0; word < nvic_words; word++) NVIC_ICER[word] = ~0u;
  for (unsigned irq = VC_IRQ0; irq < VC_EXCEPTIONS; irq++) {
    *vc_exceptions[irq].unpend.address = vc_exceptions[irq].unpend.mask;
  }
  ICSR = ICSR_PENDSTCLR | ICSR_PENDSVCLR;
  set_monitor_bits(0);
  SYNCHRONISE();
}

bool vc_take_tick(void)
{
  if (vc_case.has_tick_come && vc_port_repeats_ticks) return false;
  vc_stop_tick();
  ICSR = ICSR_PENDSTCLR; /* After a short delay it has come round again. */
  SYNCHRONISE();
  vc_case.has_tick_come = true;
  return true;
}

static void save(void)
{
  saved.basepri = MRS(basepri);
  saved.control = MRS(control);
  saved.syst_csr = SYST_CSR;
  vc_stop_tick();
  saved.syst_rvr = SYST_RVR;
  saved.icsr = ICSR;
  saved.vtor = VTOR;
  saved.aircr = AIRCR;
  saved.ccr = CCR;
  saved.shcsr = SHCSR;
  saved.monitor = DEMCR & MONITOR_BITS;
  for (unsigned word = 0; word < 3; word++) saved.shpr[word] = SHPR[word];
  for (unsigned word = 0; word < nvic_words; word++) saved.enabled[word] = NVIC_ISER[word];
  for (unsigned index = 0; index < 4; index++) saved.irq_priorities[index] = *vc_exceptions[VC_IRQ0 + index].priority;
  if (vc_chip.has_mpu) saved.mpu_ctrl = MPU_CTRL;
  if (vc_chip.has_fpu) {
    saved.cpacr = CPACR;
    saved.fpccr = FPCCR;
  }
}

/* A kernel case leaves the IRQs to the kernel. A scheduler case or a measurement leaves it all, to begin with. */
static void install_vectors(void)
{
  unsigned recorded = vc_case.flags & VC_CASE_KERNEL ? VC_IRQ0 : VC_EXCEPTIONS;
  if (vc_case.mode == VC_MEASURE || vc_case.options) recorded = 0;
  for (unsigned exception = 0; exception < VC_EXCEPTIONS; exception++) {
    uint32_t vector = exception < recorded ? (uint32_t)vc_exception_entry : vc_old_vector(exception);
    vc_vectors[vc_exceptions[exception].number] = vector;
  }
  if (vc_case.mode == VC_MEASURE) vc_vectors[vc_exceptions[VC_IRQ0].number] = (uint32_t)vc_stamp_entry;
  INSTRUCTION("dsb");
  VTOR = (uint32_t)vc_vectors;
}

/* ASPEN and LSPEN may change only with the FPU off and no FP context (B3.2.21). Interrupts must be masked. */
static void set_up_fpu(uint32_t cpacr, uint32_t fpccr)
{
  if ((FPCCR ^ fpccr) & (FPCCR_ASPEN | FPCCR_LSPEN)) {
    uint32_t control = MRS(control);
    MSR(control, control & ~CONTROL_FP_ACTIVE);
    CPACR = 0;
    SYNCHRONISE();
    FPCCR = fpccr;
    SYNCHRONISE();
    MSR(control, control);
  } else {
    FPCCR = fpccr;
  }
  CPACR = cpacr;
  SYNCHRONISE();
}

/* A scheduler case does without this, and meets the core as the kernel has set it up. */
static void configure_core(void)
{
  /* The worker's frame outlives the case, and must be popped under the alignment rule that it was pushed under. */
  CCR = CCR_DIV_0_TRP | (vc_case.flags & VC_CASE_KERNEL ? saved.ccr & CCR_STKALIGN : CCR_STKALIGN) |
        (saved.ccr & CCR_CACHES);
  SHCSR = 0;
  if (vc_chip.has_fpu) {
    set_up_fpu(vc_case.flags & VC_CASE_FPU_OFF ? 0 : CPACR_FPU,
               vc_case.flags & VC_CASE_FPU_EAGER ? FPCCR_ASPEN : FPCCR_ASPEN | FPCCR_LSPEN);
  }
  if (saved.mpu_ctrl != 0) vc_control_mpu(0);
  if (vc_case.flags & VC_CASE_MPU) vc_borrow_mpu();
}

void vc_take_over(void)
{
  saved.primask = MRS(primask);
  INSTRUCTION("cpsid i");
  save();
  vc_quieten();
  install_vectors();
  AIRCR = AIRCR_VECTKEY;
  CFSR = CFSR;
  HFSR = HFSR;
  SHPR[0] = VC_DEFAULT_PRIORITY * 0x00010101u;
  SHPR[1] = VC_DEFAULT_PRIORITY * 0x01000000u;
  SHPR[2] = VC_DEFAULT_PRIORITY * 0x01010001u;
  for (unsigned irq = VC_IRQ0; irq < VC_EXCEPTIONS; irq++) {
    *vc_exceptions[irq].priority = VC_DEFAULT_PRIORITY;
    *vc_exceptions[irq].enable.address = vc_exceptions[irq].enable.mask;
  }
  /* In a kernel case the thread keeps the mask that the kernel gave it. */
  if (!(vc_case.flags & VC_CASE_KERNEL)) MSR(basepri, 0);
  if (!vc_case.options) configure_core();
  SYNCHRONISE();
}

void vc_give_back(void)
{
  INSTRUCTION("cpsid i");
  vc_quieten();
  SHCSR = saved.shcsr;
  INSTRUCTION("cpsie f");
  MSR(basepri, saved.basepri);
  MSR(control, saved.control);
  INSTRUCTION("isb");
  if (vc_case.flags & VC_CASE_MPU) vc_restore_mpu();
  if (saved.mpu_ctrl != 0) vc_control_mpu(saved.mpu_ctrl);
  if (vc_chip.has_fpu) set_up_fpu(saved.cpacr, saved.fpccr);
  for (unsigned index = 0; index < 4; index++) *vc_exceptions[VC_IRQ0 + index].priority = saved.irq_priorities[index];
  for (unsigned word = 0; word < nvic_words; word++) NVIC_ISER[word] = saved.enabled[word];
  for (unsigned word = 0; word < 3; word++) SHPR[word] = saved.shpr[word];
  CCR = saved.ccr;
  AIRCR = AIRCR_VECTKEY | (saved.aircr & AIRCR_PRIGROUP);
  VTOR = saved.vtor;
  if (saved.monitor != 0) set_monitor_bits(saved.monitor);
  ICSR = saved.icsr & (ICSR_PENDSTSET | ICSR_PENDSVSET);
  if (vc_case.mode == VC_RACE) {
    SYST_RVR = saved.syst_rvr;
    SYST_CVR = 0;
  }
  SYST_CSR = saved.syst_csr;
  SYNCHRONISE();
  MSR(primask, saved.primask);
}
