// The architecture under the name that scripts for the XC16x and later cores use.

#ifndef __LD166_ARCH_XC16X_LSL
#define __LD166_ARCH_XC16X_LSL

#include <arch_c166.lsl>

architecture xc16x extends c166 {}

#endif
