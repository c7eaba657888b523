#define NZK_LANES_AVX512
#include "src/numbers/matmul_lanes.h"
