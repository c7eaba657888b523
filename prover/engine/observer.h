/* How a caller follows the engine's work, and stops it. The engine itself prints nothing. */
#ifndef NZK_PROVER_ENGINE_OBSERVER_H
#define NZK_PROVER_ENGINE_OBSERVER_H

#include <pthread.h>
#include <stdint.h>

#include "prover/engine/memory.h"
#include "src/base/status.h"

typedef enum {
    NZK_LOADING,     /* counts layers */
    NZK_READING,     /* the prompt, or the whole text of a receipt; counts layers */
    NZK_ANSWERING,   /* counts tokens, up to the limit */
    NZK_SEALING,     /* commits to the boundaries; counts layers */
    NZK_PROVING,     /* counts work, in proportion to its time */
    NZK_COMMITTING,  /* counts weights */
    NZK_CALIBRATING, /* counts tokens */
    NZK_EVALUATING,  /* these two count the steps of windows */
    NZK_SCORING,
    NZK_ACTIVITY_COUNT
} nzk_activity;

/* Any function may be NULL, and so may a pointer to an observer. The functions should return soon,
 * and must not call the engine. */
typedef struct {
    /* An activity begins with done = 0, rises, and ends with done = total, also if it fails or ends
     * early. Any thread may call, but only one at a time for one call of the engine. */
    void (*progress)(void *context, nzk_activity activity, size_t done, size_t total);
    /* Each token of the answer as soon as it is chosen, in order, on the caller's thread. */
    void (*token)(void *context, uint32_t token);
    /* Asked between tokens, layers and proofs, and while waiting for memory, by several threads at
     * once. After a true, the call ends with NZK_CANCELLED. */
    bool (*cancelled)(void *context);
    /* Even alone, the smallest step of "running" or "proving" takes the process to about `needed`
     * bytes, which passes the bound. The work goes on. */
    void (*short_of_memory)(void *context, const char *step, size_t needed,
                            const nzk_memory_bound *bound);
    void *context;
} nzk_observer;

/* NZK_CANCELLED if the observer says so. */
nzk_status nzk_check_cancelled(const nzk_observer *observer, nzk_error *error);

/* Counts one activity for an observer. Any thread may advance it. */
typedef struct {
    const nzk_observer *observer;
    nzk_activity activity;
    size_t done, total;
    pthread_mutex_t lock;
} nzk_meter;

void nzk_meter_start(nzk_meter *meter, const nzk_observer *observer, nzk_activity activity,
                     size_t total);
void nzk_meter_advance(nzk_meter *meter, size_t more);
void nzk_meter_end(nzk_meter *meter);

#endif
