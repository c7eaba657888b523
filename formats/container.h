/* The former name of wrapping/container.h. It goes once no file includes it. */
#include "formats/wrapping/container.h"
