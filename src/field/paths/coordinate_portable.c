#define NZK_LANES_PORTABLE
#include "src/field/paths/coordinate_kernels.h"
