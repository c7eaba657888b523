/* What each stage of a job needs of memory. These calls lease it from the provider's budget, and
 * decide for how many layers the job keeps activations. Every member of the team makes them. */
#ifndef NZK_PROVER_ENGINE_NEEDS_H
#define NZK_PROVER_ENGINE_NEEDS_H

#include "prover/engine/tasks.h"

enum {
    NZK_HEAD_BATCH = 32 /* positions that go through the head together */
};

/* The positions that go through a block together, in a text of that length. More would only enlarge
 * the block's scratch space. */
size_t nzk_block_batch(const nzk_description *description, size_t positions);

/* A forward pass over up to `positions`. */
typedef struct {
    size_t positions;
    size_t head_batch; /* positions that the head takes at once */
    bool stepwise;     /* a token at a time, so that all blocks keep their keys and values */
} nzk_pass_shape;

/* Also allocates the activations. The lease serves for sealing too. */
nzk_status nzk_job_reserve_pass(nzk_job *job, nzk_pass_shape shape, nzk_error *error);

/* The bytes that the task holds with its weights. */
size_t nzk_task_size(const nzk_provider *provider, const nzk_task *task);

typedef struct {
    size_t tasks;          /* bytes, for those that run at once, by nzk_task_size */
    size_t waiting_shares; /* how many the leader may hold before their turn */
} nzk_proof_room;

/* If the activations leave too little for the largest task, they are dropped, and
 * nzk_job_compute_next makes them again. */
nzk_status nzk_job_reserve_proofs(nzk_proof_room *out, nzk_job *job, const nzk_task_list *list,
                                  nzk_error *error);

/* What those two calls would come to, for a job that is alone. */
typedef struct {
    size_t peak;                    /* of the process, in bytes */
    size_t dropped_weights;         /* the bytes that are not kept while the answer is decoded */
    bool seals_again, proves_again; /* whether that stage computes the layers again */
} nzk_outlook;

/* The statement has the answer's length. `list` is NULL for a receipt. Nothing is leased. */
nzk_outlook nzk_job_outlook(const nzk_job *job, const nzk_task_list *list);

#endif
