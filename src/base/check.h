/* NZK_CHECK states what a comment promises: a shape, a range, an alignment. The checking build
 * (configure --enable-checks) aborts where one is false. Other builds compile the condition and
 * never run it, so nothing that depends on outside input may rest on a check. */
#ifndef NZK_BASE_CHECK_H
#define NZK_BASE_CHECK_H

#ifdef NZK_CHECKING
#undef NDEBUG
#include <assert.h>
#define NZK_CHECK(condition) assert(condition)
#else
#define NZK_CHECK(condition) ((void)(0 && (condition)))
#endif

#endif
