/* Moved. */
#include "formats/overwrite.h"
