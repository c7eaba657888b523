/* How fast this machine runs the prover's kernels now, on all of nzk_threads() at once. */
#ifndef NZK_PROVER_ENGINE_PACE_H
#define NZK_PROVER_ENGINE_PACE_H

#include <stddef.h>

#include "src/base/status.h"

/* Nanoseconds on the clock for each item, as in nzk_price_list. */
typedef struct {
    double term, mac, stream;
} nzk_pace;

/* Takes a few tenths of a second. It streams a matrix of `weight_bytes`, or of 64 MiB if that is
 * less, so that a model which fits the processor's cache is timed there. */
nzk_status nzk_pace_measure(nzk_pace *out, size_t weight_bytes, nzk_error *error);

#endif
