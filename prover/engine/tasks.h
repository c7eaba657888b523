/* The claims that a job is to prove, each with what it will cost. */
#ifndef NZK_PROVER_ENGINE_TASKS_H
#define NZK_PROVER_ENGINE_TASKS_H

#include "prover/engine/job.h"
#include "src/proof2/plan.h"

/* One claim. Its result is its proof, or its share of a joint proof. */
typedef struct {
    const nzk_layer_claim *claim;
    nzk2_group group; /* in format 2: the claims under its opening */
    size_t work;      /* in proportion to its time, among the tasks of one list */
    /* In bytes. */
    size_t memory;  /* at its peak, without the weights */
    size_t lasting; /* of the generators that it brings in */
    size_t share;   /* of its result, if that is a share */
} nzk_task;

/* In the order of layers and halves, and the same on every member of a team. */
typedef struct {
    size_t count;
    bool joint;
    size_t opening_work, opening_memory; /* of a joint proof, after its last share */
    nzk_layer_claim claims[NZK_MAX_CLAIMS];
    nzk_task tasks[NZK_MAX_CLAIMS];
} nzk_task_list;

/* The statement's claims in those layers, or in all if that is NULL, without their commitments.
 * Returns how many. */
size_t nzk_bare_claims(nzk_layer_claim out[NZK_MAX_CLAIMS], const nzk_description *description,
                       const nzk_statement *statement, const bool *layers);

/* `layers` is NULL for all; a joint proof has all. The list points into the job, and is freed with
 * free(). Before the job is sealed its claims lack their commitments, and serve only for estimates.
 * NZK_BAD_INPUT if the job's format has no joint proofs. */
nzk_status nzk_task_list_new(nzk_task_list **out, const nzk_job *job, const bool *layers,
                             bool joint, nzk_error *error);

#endif
