#define NZK_LANES_AVX512
#include "src/field/paths/scalar_kernels.h"
