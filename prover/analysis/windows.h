/* A text cut into windows, and the work on a batch of them. */
#ifndef NZK_PROVER_ANALYSIS_WINDOWS_H
#define NZK_PROVER_ANALYSIS_WINDOWS_H

#include <stddef.h>
#include <stdint.h>

#include "prover/engine/observer.h"

/* In each window the model reads all tokens but the last, and predicts all but the first. */
typedef struct {
    const uint32_t *tokens; /* [count][positions + 1] */
    size_t count, positions;
} nzk_windows;

static inline const uint32_t *nzk_window(const nzk_windows *windows, size_t index)
{
    return windows->tokens + index * (windows->positions + 1);
}

/* The windows from `first` on that go through each layer together: enough to be worth loading its
 * weights, and the same number for each thread. The first batch is the largest. */
nzk_windows nzk_windows_batch(const nzk_windows *windows, size_t first);

/* Runs `work` on every window, on all threads, and advances the meter a step for each. Returns
 * the failure of the first window that has one. */
typedef nzk_status nzk_window_work(void *context, size_t window, nzk_error *error);
nzk_status nzk_each_window(const nzk_windows *windows, nzk_window_work *work, void *context,
                           nzk_meter *meter, nzk_error *error);

#endif
