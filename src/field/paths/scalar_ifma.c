#define NZK_LANES_IFMA
#include "src/field/paths/scalar_kernels.h"
