#define NZK_LANES_AVX512
#include "src/field/paths/coordinate_kernels.h"
