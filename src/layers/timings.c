#include "src/layers/timings.h"

#include "src/base/parallel.h"

const char *nzk_phase_name(nzk_phase phase)
{
    static const char *const names[NZK_PHASE_COUNT] = {
        [NZK_PHASE_WITNESS] = "witness", [NZK_PHASE_COMMIT] = "commit",
        [NZK_PHASE_LOOKUPS] = "lookups", [NZK_PHASE_PRODUCTS] = "products",
        [NZK_PHASE_COLUMNS] = "columns", [NZK_PHASE_OPENING] = "opening",
    };
    return names[phase];
}

void nzk_stopwatch_lap(nzk_stopwatch *stopwatch, nzk_phase phase)
{
    double now = nzk_seconds();
    if (stopwatch->timings != NULL)
        stopwatch->timings->seconds[phase] += now - stopwatch->since;
    stopwatch->since = now;
}
