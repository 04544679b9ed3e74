/* The ARMv7-M registers that the agent uses. Names and sections are those of the Arm manual (DDI 0403E.e). */
#ifndef VECTORCATCH_ARMV7M_H
#define VECTORCATCH_ARMV7M_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define DWT_CTRL   REGISTER(0xe0001000)             /* C1.8.7 */
#define DWT_CYCCNT REGISTER(0xe0001004)             /* C1.8.6 */
#define DWT_LAR    REGISTER(0xe0001fb0)             /* Appendix D1 */
#define ICTR       REGISTER(0xe000e004)             /* B3.2.24 */
#define SYST_CSR   REGISTER(0xe000e010)             /* B3.3.3 */
#define SYST_RVR   REGISTER(0xe000e014)             /* B3.3.4 */
#define SYST_CVR   REGISTER(0xe000e018)             /* B3.3.5 */
#define NVIC_ISER  (&REGISTER(0xe000e100))          /* B3.4.4 */
#define NVIC_ICER  (&REGISTER(0xe000e180))          /* B3.4.5 */
#define NVIC_ISPR  (&REGISTER(0xe000e200))          /* B3.4.6 */
#define NVIC_ICPR  (&REGISTER(0xe000e280))          /* B3.4.7 */
#define NVIC_IPR   ((volatile uint8_t *)0xe000e400) /* B3.4.9 */
#define CPUID      REGISTER(0xe000ed00)             /* B3.2.3 */
#define ICSR       REGISTER(0xe000ed04)             /* B3.2.4 */
#define VTOR       REGISTER(0xe000ed08)             /* B3.2.5 */
#define AIRCR      REGISTER(0xe000ed0c)             /* B3.2.6 */
#define SCR        REGISTER(0xe000ed10)             /* B3.2.7 */
#define CCR        REGISTER(0xe000ed14)             /* B3.2.8 */
#define SHPR       (&REGISTER(0xe000ed18))          /* B3.2.9 */
#define SHCSR      REGISTER(0xe000ed24)             /* B3.2.13 */
#define CFSR       REGISTER(0xe000ed28)             /* B3.2.15 */
#define HFSR       REGISTER(0xe000ed2c)             /* B3.2.16 */
#define MMFAR      REGISTER(0xe000ed34)             /* B3.2.17 */
#define BFAR       REGISTER(0xe000ed38)             /* B3.2.18 */
#define CPACR      REGISTER(0xe000ed88)             /* B3.2.20 */
#define MPU_TYPE   REGISTER(0xe000ed90)             /* B3.5.4 */
#define MPU_CTRL   REGISTER(0xe000ed94)             /* B3.5.4 */
#define MPU_RNR    REGISTER(0xe000ed98)             /* B3.5.4 */
#define MPU_RBAR   REGISTER(0xe000ed9c)             /* B3.5.4 */
#define MPU_RASR   REGISTER(0xe000eda0)             /* B3.5.4 */
#define DEMCR      REGISTER(0xe000edfc)             /* C1.6.5 */
#define FPCCR      REGISTER(0xe000ef34)             /* B3.2.21 */

#define AIRCR_VECTKEY        0x05fa0000u
#define AIRCR_PRIGROUP_SHIFT 8
#define AIRCR_PRIGROUP       (7u << AIRCR_PRIGROUP_SHIFT)
#define CCR_DIV_0_TRP        (1u << 4)
#define CCR_STKALIGN         (1u << 9)
#define CCR_CACHES           (3u << 16)
#define CFSR_MMARVALID       (1u << 7)
#define CFSR_IMPRECISERR     (1u << 10)
#define CFSR_STKERR          (1u << 12)
#define CFSR_BFARVALID       (1u << 15)
#define CORTEX_M7_R0P1       0x410fc271u
#define CPACR_FPU            (0xfu << 20)
#define DEMCR_VC_HARDERR     (1u << 10)
#define DEMCR_MON_EN         (1u << 16)
#define DEMCR_MON_PEND       (1u << 17)
#define DEMCR_TRCENA         (1u << 24)
#define DWT_CTRL_CYCCNTENA   (1u << 0)
#define DWT_LAR_KEY          0xc5acce55u
#define EXC_RETURN_RESERVED  (1u << 1)
#define EXC_RETURN_PSP       (1u << 2)
#define EXC_RETURN_THREAD    (1u << 3)
#define EXC_RETURN_TO_MSP    0xfffffff9u
#define EXC_RETURN_TO_PSP    0xfffffffdu
#define FPCCR_LSPEN          (1u << 30)
#define FPCCR_ASPEN          (1u << 31)
#define ICSR_RETTOBASE       (1u << 11)
#define ICSR_PENDSTCLR       (1u << 25)
#define ICSR_PENDSTSET       (1u << 26)
#define ICSR_PENDSVCLR       (1u << 27)
#define ICSR_PENDSVSET       (1u << 28)
#define ICSR_NMIPENDSET      (1u << 31)
#define MPU_CTRL_ENABLE      (1u << 0)
#define SHCSR_USGFAULTPENDED (1u << 12)
#define SHCSR_MEMFAULTPENDED (1u << 13)
#define SHCSR_BUSFAULTPENDED (1u << 14)
#define SHCSR_SVCALLPENDED   (1u << 15)
#define SHCSR_MEMFAULTENA    (1u << 16)
#define SHCSR_BUSFAULTENA    (1u << 17)
#define SHCSR_USGFAULTENA    (1u << 18)
#define SYST_CSR_ENABLE      (1u << 0)
#define SYST_CSR_TICKINT     (1u << 1)
#define SYST_CSR_CLKSOURCE   (1u << 2)
#define XPSR_PADDED          (1u << 9)
#define XPSR_THUMB           (1u << 24)

/* NuttX's headers have it too. */
#ifndef CONTROL_NPRIV
#define CONTROL_NPRIV (1u << 0)
#endif

#define CONTROL_FP_ACTIVE (1u << 2)

#define PENDSV_NUMBER    14
#define FIRST_IRQ_NUMBER 16

/* What exception entry pushes. */
struct vc_frame {
  uint32_t r0, r1, r2, r3, r12, lr, pc, xpsr;
};

#define MRS(name)                                                \
  ({                                                             \
    uint32_t value_;                                             \
    __asm__ volatile("mrs %0, " #name : "=r"(value_)::"memory"); \
    value_;                                                      \
  })
#define MSR(name, value)  __asm__ volatile("msr " #name ", %0" ::"r"(value) : "memory")
#define INSTRUCTION(text) ({ __asm__ volatile(text ::: "memory"); })

/* Only after this is a write to a system register sure to have had its effect (A3.7.3). */
#define SYNCHRONISE() INSTRUCTION("dsb\n isb")

/* Under a debugger an STM32F4 can wake into the wrong instructions if WFI is at an address that ends in 4. The NOPs
 * are ST's own workaround (errata sheet ES0182).
 */
#define WAIT_FOR_INTERRUPT() INSTRUCTION("dsb\n .balign 8\n wfi\n nop\n nop\n nop")

#endif
