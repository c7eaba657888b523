#define NZK_LANES_EMULATED
#include "src/field/paths/coordinate_kernels.h"
