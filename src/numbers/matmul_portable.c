#define NZK_LANES_PORTABLE
#include "src/numbers/matmul_lanes.h"
