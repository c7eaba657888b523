#define NZK_LANES_PORTABLE
#include "src/curve/paths/adder_kernel.h"
