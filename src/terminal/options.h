/* Moved: include one of these. */
#include "src/options/options.h"
#include "src/terminal/program.h"
