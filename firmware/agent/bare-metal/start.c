/* From reset to the first hello. */
#include "../core/armv7m.h"
#include "../core/port.h"
#include "board.h"
#include "flaws.h"

/* 100 ms or more at any chip's reset clock, which is ample for a crystal. */
#define MAX_POLLS 250000

extern uint32_t vc_data_image[], vc_data_start[], vc_data_end[], vc_bss_start[], vc_bss_end[];
extern const uint32_t vc_boot_vectors[];

const volatile struct vc_config vectorcatch_config __attribute__((section(".config")));
const volatile uint32_t vectorcatch_flaws __attribute__((section(".config")));

static const volatile struct vc_setup_step *plan_end;
static uint32_t vector_table[VC_VECTOR_TABLE_BYTES / 4] __attribute__((aligned(VC_VECTOR_TABLE_ALIGNMENT)));

/* VECTRESET, a boot ROM or a flash loader may have left any of this behind. */
static void clean_core(void)
{
  SYST_CSR = 0;
  SYNCHRONISE();
  for (unsigned word = 0; word <= (ICTR & 0xf); word++) {
    NVIC_ICER[word] = ~0u;
    NVIC_ICPR[word] = ~0u;
  }
  ICSR = ICSR_PENDSTCLR | ICSR_PENDSVCLR;
  SCR = 0;
  VTOR = (uint32_t)vc_boot_vectors;
  SYNCHRONISE();
}

static bool comes_true(const volatile struct vc_setup_step *step)
{
  for (unsigned polls = 0; polls < MAX_POLLS; polls++) {
    if ((*step->address & step->mask) == step->value) return true;
  }
  return false;
}

/* False if the plan has failed. */
static bool perform(const volatile struct vc_setup_step *step)
{
  switch (step->action) {
  case VC_SETUP_WRITE:
    *step->address = step->mask == ~0u ? step->value : (*step->address & ~step->mask) | step->value;
    INSTRUCTION("dsb"); /* A peripheral is not there until the write that gives it a clock has landed. */
    return true;
  case VC_SETUP_DELAY:
    for (uint32_t cycles = 0; cycles < step->value; cycles += 3) INSTRUCTION("");
    return true;
  default: return comes_true(step) || step->action == VC_SETUP_AWAIT;
  }
}

static const volatile struct vc_setup_step *set_board_up(void)
{
  for (const volatile struct vc_setup_step *step = vectorcatch_config.setup;; step++) {
    bool is_on_course = true;
    for (; step->action != VC_SETUP_DONE; step++) is_on_course = is_on_course && perform(step);
    if (is_on_course) return step;
  }
}

void vc_port_welcome(struct vc_welcome *welcome)
{
  welcome->flags = plan_end->mask ? VC_WELCOME_CRYSTAL_STARTED : 0;
  welcome->window = VC_WINDOW_BYTES;
  welcome->features = VC_ALL_FEATURES;
  welcome->core_clock_hz = plan_end->value;
}

/* Called from vectors.S with PRIMASK set, as it stays between cases. */
void vc_start(void)
{
  clean_core();
  for (unsigned word = 0; vc_data_start + word < vc_data_end; word++) vc_data_start[word] = vc_data_image[word];
  for (uint32_t *word = vc_bss_start; word < vc_bss_end; word++) *word = 0;
  plan_end = set_board_up();
  vc_start_link();
  for (const char *text = VC_BANNER "\r\n"; *text; text++) vc_port_write(*text);
  for (;;) vc_serve(vector_table, VC_VECTOR_TABLE_BYTES);
}
