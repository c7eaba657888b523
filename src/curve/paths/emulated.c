#define NZK_LANES_EMULATED
#include "src/curve/paths/adder_kernel.h"
#include "src/curve/paths/fold_kernel.h"
