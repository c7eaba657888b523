/* Proves a sealed job's layers, on all threads of all members. */
#ifndef NZK_PROVER_ENGINE_SCHEDULE_H
#define NZK_PROVER_ENGINE_SCHEDULE_H

#include "prover/engine/job.h"
#include "src/proof1/prover/layer.h"

/* What one proof took. */
typedef struct {
    double seconds; /* 0 if it was not made */
    size_t memory;  /* nzk1_layer_memory */
    unsigned rank;
    nzk_timings phases;
} nzk_proof_cost;

typedef struct {
    const bool *layers;         /* which to prove; NULL for all */
    const char *keep_path;      /* NULL, or where the leader saves the archive after each proof */
    nzk_proof_cost (*costs)[3]; /* NULL, or [layer][nzk_half] */
} nzk_proving;

/* Adds the proofs that the leader's archive lacks to that archive. Only the leader's `keep_path`
 * and `costs` count. */
nzk_status nzk_job_prove(nzk_job *job, const nzk_proving *proving, nzk_error *error);

#endif
