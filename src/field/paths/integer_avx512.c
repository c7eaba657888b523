#define NZK_LANES_AVX512
#include "src/field/paths/integer_kernels.h"
