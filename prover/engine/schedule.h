/* Proves a sealed job's layers, on all threads of all members. */
#ifndef NZK_PROVER_ENGINE_SCHEDULE_H
#define NZK_PROVER_ENGINE_SCHEDULE_H

#include "prover/engine/job.h"
#include "src/layers/timings.h"

/* What one claim's proof, or its share, took. */
typedef struct {
    double seconds; /* 0 if it was not made */
    size_t memory;  /* as estimated, without the weights */
    unsigned rank;
    nzk_timings phases;
} nzk_proof_cost;

typedef struct {
    nzk_proof_cost claims[NZK_MAX_LAYERS][3]; /* [layer][nzk_half] */
    nzk_proof_cost joint;                     /* joining the shares, and their opening */
} nzk_proof_costs;

typedef struct {
    const bool *layers;     /* which to prove; NULL for all */
    bool joint;             /* one proof of all layers, whatever `layers` says; not in format 1 */
    const char *keep_path;  /* NULL, or where the leader saves the archive after each proof */
    nzk_proof_costs *costs; /* or NULL */
} nzk_proving;

/* Adds the proofs that the leader's archive lacks to that archive. Only the leader's `keep_path`
 * and `costs` count. Afterwards the job may have no activations. */
nzk_status nzk_job_prove(nzk_job *job, const nzk_proving *proving, nzk_error *error);

#endif
