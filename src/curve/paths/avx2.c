#define NZK_LANES_AVX2
#include "src/curve/paths/adder_kernel.h"
#include "src/curve/paths/fold_kernel.h"
