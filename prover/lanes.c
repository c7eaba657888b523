#include "prover/lanes.h"

#include <pthread.h>

#include "src/base/parallel.h"

typedef struct {
    nzk_lane_item *items;
    size_t count, waiting, budget;
    void (*work)(void *context, size_t index);
    void *context;
    pthread_mutex_t lock;
    size_t running, held;
    bool lane_left; /* for want of memory, with items still waiting */
} road;

/* Called with the lock held. */
static nzk_lane_item *take(road *state)
{
    for (size_t i = 0; i < state->count; i++) {
        nzk_lane_item *item = &state->items[i];
        if (item->started || (state->running > 0 && state->held + item->size > state->budget))
            continue;
        item->started = true;
        state->waiting--;
        state->running++;
        state->held += item->size;
        return item;
    }
    state->lane_left = true;
    return NULL;
}

/* A lane never waits for memory, since a thread that waits here could not help the others. It
 * leaves, and all lanes start again the next time that nothing runs. */
static void drive(void *context, size_t lane)
{
    (void)lane;
    road *state = context;
    pthread_mutex_lock(&state->lock);
    for (nzk_lane_item *item; (item = take(state)) != NULL;) {
        pthread_mutex_unlock(&state->lock);
        state->work(state->context, item->index);
        pthread_mutex_lock(&state->lock);
        state->held -= item->size;
        if (--state->running == 0 && state->lane_left)
            break;
    }
    pthread_mutex_unlock(&state->lock);
}

void nzk_run_in_lanes(nzk_lane_item *items, size_t count, size_t budget,
                      void (*work)(void *context, size_t index), void *context)
{
    road state = {items, count, count, budget, work, context, PTHREAD_MUTEX_INITIALIZER,
                  0,     0,     false};
    while (state.waiting > 0) {
        state.lane_left = false;
        nzk_parallel_for(state.waiting < nzk_threads() ? state.waiting : nzk_threads(), drive,
                         &state);
    }
}
