#define NZK_LANES_AVX512
#include "src/numbers/attention_lanes.h"
