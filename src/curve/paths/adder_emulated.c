#define NZK_LANES_EMULATED
#include "src/curve/paths/adder_kernel.h"
