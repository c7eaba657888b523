#define NZK_LANES_AVX2
#include "src/numbers/attention_lanes.h"
