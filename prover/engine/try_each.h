/* A parallel loop whose items can fail. */
#ifndef NZK_PROVER_ENGINE_TRY_EACH_H
#define NZK_PROVER_ENGINE_TRY_EACH_H

#include <stddef.h>

#include "src/base/status.h"

/* As nzk_parallel_for. Returns the failure of the lowest index, whatever the number of threads;
 * items after it may be left out. */
nzk_status nzk_try_each(size_t count,
                        nzk_status (*work)(void *context, size_t index, nzk_error *error),
                        void *context, nzk_error *error);

#endif
