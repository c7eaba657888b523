#include "prover/engine/side_by_side.h"

#include <pthread.h>

#include "src/base/parallel.h"

typedef struct {
    nzk_sized_item *items;
    size_t count, waiting, budget;
    bool in_order;
    void (*work)(void *context, size_t index);
    void *context;
    pthread_mutex_t lock;
    size_t running, held;
    bool driver_left; /* for want of memory, with items still waiting */
} queue;

/* Called with the lock held. */
static nzk_sized_item *take(queue *state)
{
    for (size_t i = 0; i < state->count; i++) {
        nzk_sized_item *item = &state->items[i];
        if (item->started)
            continue;
        bool fits = state->running == 0 || state->held + item->size <= state->budget;
        if (!fits && state->in_order)
            break;
        if (!fits)
            continue;
        item->started = true;
        state->waiting--;
        state->running++;
        state->held += item->size;
        return item;
    }
    state->driver_left = true;
    return NULL;
}

/* A driver takes one item after another. It never waits for memory, since a thread that waits here
 * could not help the others. It leaves, and all drivers start again the next time that nothing
 * runs. */
static void drive(void *context, size_t driver)
{
    (void)driver;
    queue *state = context;
    pthread_mutex_lock(&state->lock);
    for (nzk_sized_item *item; (item = take(state)) != NULL;) {
        pthread_mutex_unlock(&state->lock);
        state->work(state->context, item->index);
        pthread_mutex_lock(&state->lock);
        state->held -= item->size;
        if (--state->running == 0 && state->driver_left)
            break;
    }
    pthread_mutex_unlock(&state->lock);
}

void nzk_run_side_by_side(nzk_sized_item *items, size_t count, size_t budget, bool in_order,
                          void (*work)(void *context, size_t index), void *context)
{
    queue state = {items,    count, count,   budget,
                   in_order, work,  context, .lock = PTHREAD_MUTEX_INITIALIZER};
    while (state.waiting > 0) {
        state.driver_left = false;
        nzk_parallel_for(state.waiting < nzk_threads() ? state.waiting : nzk_threads(), drive,
                         &state);
    }
}
