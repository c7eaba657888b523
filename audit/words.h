/* The former name of audit/phrases.h. It goes once no file includes it. */
#include "audit/phrases.h"
