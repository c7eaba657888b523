/* The former name of formats/claims.h. It goes once no file includes it. */
#include "formats/claims.h"
