#define NZK_LANES_IFMA
#include "src/field/paths/coordinate_kernels.h"
