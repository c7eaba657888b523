/* What a request would take, found without running the model: counts of its work, times the prices
 * of prover/engine/prices.h, scaled to this machine's pace. It depends on no secret. */
#ifndef NZK_PROVER_ENGINE_ESTIMATE_H
#define NZK_PROVER_ENGINE_ESTIMATE_H

#include "prover/engine/engine.h"
#include "prover/engine/pace.h"

/* For an answer that reaches its limit. */
typedef struct {
    uint32_t prompt_length;
    double stages[NZK_STAGE_COUNT], seconds; /* on the clock */
    size_t memory;                           /* the peak of the process, in bytes */
    size_t archive_bytes;
} nzk_estimate;

/* Of nzk_engine_prove with that order, on a provider with a key, shared among `members` processes
 * like this one. It refuses what that call would refuse of the request. */
nzk_status nzk_estimate_request(nzk_estimate *out, const nzk_provider *provider,
                                const nzk_request *request, const nzk_order *order, bool thin,
                                unsigned members, const nzk_pace *pace, nzk_error *error);

#endif
