#define NZK_LANES_EMULATED
#include "src/field/paths/scalar_kernels.h"
