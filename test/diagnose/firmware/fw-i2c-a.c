#include "base.h"
int main(void) { R(0x40023840) |= 1 << 21; R(0x40005404) = 1; for (;;) sink++; }
