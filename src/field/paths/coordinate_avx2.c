#define NZK_LANES_AVX2
#include "src/field/paths/coordinate_kernels.h"
