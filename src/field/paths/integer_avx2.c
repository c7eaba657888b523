#define NZK_LANES_AVX2
#include "src/field/paths/integer_kernels.h"
