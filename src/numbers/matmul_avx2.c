#define NZK_LANES_AVX2
#include "src/numbers/matmul_lanes.h"
