/* Where a proof's time goes. */
#ifndef NZK_LAYERS_TIMINGS_H
#define NZK_LAYERS_TIMINGS_H

typedef enum {
    NZK_PHASE_WITNESS,
    NZK_PHASE_COMMIT,
    NZK_PHASE_LOOKUPS,
    NZK_PHASE_PRODUCTS,
    NZK_PHASE_COLUMNS,
    NZK_PHASE_OPENING,
    NZK_PHASE_COUNT
} nzk_phase;

typedef struct {
    double seconds[NZK_PHASE_COUNT];
} nzk_timings;

const char *nzk_phase_name(nzk_phase phase);

typedef struct {
    nzk_timings *timings; /* may be NULL */
    double since;
} nzk_stopwatch;

/* Gives the time since the last lap to the phase. */
void nzk_stopwatch_lap(nzk_stopwatch *stopwatch, nzk_phase phase);

#endif
