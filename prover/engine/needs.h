/* What each stage of a job needs of memory. These calls lease it from the provider's budget, and
 * decide for how many layers the job keeps activations. Every member of the team makes them. */
#ifndef NZK_PROVER_ENGINE_NEEDS_H
#define NZK_PROVER_ENGINE_NEEDS_H

#include "prover/engine/job.h"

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

/* `most` has all layers' activations, and `least` those of two. */
nzk_need nzk_pass_need(const nzk_job *job, nzk_pass_shape shape);

/* Also allocates the activations. The lease serves for sealing too. */
nzk_status nzk_job_reserve_pass(nzk_job *job, nzk_pass_shape shape, nzk_error *error);

/* The bytes that proving a claim of the layer holds with its weights, from the proof system's. */
size_t nzk_size_with_weights(const nzk_provider *provider, uint32_t layer, size_t proof_memory);

/* In bytes. */
typedef struct {
    size_t largest; /* of the claims, by nzk_size_with_weights */
    size_t lasting; /* the generators, which stay beside all later proofs */
} nzk_proofs_shape;

/* `most` has all layers' activations and a claim for each thread; `least` has two and one. */
nzk_need nzk_proofs_need(const nzk_job *job, nzk_proofs_shape shape);

/* Sets *room to the bytes that the claims which are proved at once may hold together. If the
 * activations leave too little, they are dropped, and nzk_job_compute_next makes them again. */
nzk_status nzk_job_reserve_proofs(size_t *room, nzk_job *job, nzk_proofs_shape shape,
                                  nzk_error *error);

#endif
