#define NZK_LANES_AVX2
#include "src/field/paths/scalar_kernels.h"
