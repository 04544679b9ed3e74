#define OWN_HF
#include "base.h"
void HardFault_Handler(void) { sink++; }
int main(void) { __asm volatile("cpsid i; svc 0; cpsie i"); for (;;) sink++; }
