#include "case.h"
#include "system.h"

/* A Cortex-M7 may have this many, and the others have 8. */
#define MOST_REGIONS 16
#define REGIONS      (MPU_TYPE >> 8 & 0xff)

#define RASR_ENABLE        (1u << 0)
#define RASR_SIZE(log2)    (((log2) - 1u) << 1)
#define RASR_ONLY(eighths) ((~(eighths) & 0xffu) << 8)
#define RASR_DEVICE        (1u << 16)
#define RASR_WRITE_THROUGH (1u << 17)
#define RASR_WRITE_BACK    (0xbu << 16)
#define RASR_FULL          (3u << 24)
#define RASR_READ_ONLY     (6u << 24)
#define RASR_XN            (1u << 28)

#define EVERYWHERE (RASR_ENABLE | RASR_SIZE(32) | RASR_FULL)
#define GUARD      (RASR_ENABLE | RASR_SIZE(5) | RASR_XN)

struct region {
  uint32_t base, attributes;
};

static struct region saved_regions[MOST_REGIONS];
static uint32_t saved_number;

static void set_region(unsigned number, struct region region)
{
  MPU_RNR = number;
  MPU_RBAR = region.base;
  MPU_RASR = region.attributes;
}

/* No access may straddle the change, and no region may be rewritten while the MPU is still on. */
void vc_control_mpu(uint32_t mpu_ctrl)
{
  INSTRUCTION("dsb");
  MPU_CTRL = mpu_ctrl;
  SYNCHRONISE();
}

void vc_borrow_mpu(void)
{
  saved_number = MPU_RNR;
  for (unsigned number = 0; number < REGIONS; number++) {
    MPU_RNR = number;
    saved_regions[number] = (struct region){MPU_RBAR, MPU_RASR};
    MPU_RASR = 0;
  }
  /* PRIVDEFENA would not do: the thread may be unprivileged. The first three regions repeat the default map, so that
   * what a Cortex-M7 has in its caches stays good.
   */
  set_region(0, (struct region){0, EVERYWHERE | RASR_DEVICE | RASR_XN});
  set_region(1, (struct region){0, EVERYWHERE | RASR_WRITE_THROUGH | RASR_ONLY(1u << 0 | 1u << 4)});
  set_region(2, (struct region){0, EVERYWHERE | RASR_WRITE_BACK | RASR_ONLY(1u << 1 | 1u << 3)});
  set_region(3, (struct region){vc_chip.fault_address + VC_MPU_GUARD_OFFSET, GUARD});
  set_region(4, (struct region){VC_NO_ACCESS_ADDRESS, GUARD});
  set_region(5, (struct region){VC_READ_ONLY_ADDRESS, GUARD | RASR_READ_ONLY});
  vc_control_mpu(MPU_CTRL_ENABLE);
}

void vc_restore_mpu(void)
{
  vc_control_mpu(0);
  for (unsigned number = 0; number < REGIONS; number++) set_region(number, saved_regions[number]);
  MPU_RNR = saved_number;
}
