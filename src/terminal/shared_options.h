/* Moved. */
#include "src/options/shared_options.h"
#include "src/terminal/program.h"
