/* Divides the memory that is left between weights that are kept and the work of a job's stage. One
 * layer always runs: if it does not fit, a line on standard error says how much it needs. */
#ifndef NZK_PROVER_BUDGET_H
#define NZK_PROVER_BUDGET_H

#include "prover/job.h"

/* Positions that go through a layer together. More would only enlarge the layer's scratch space. */
enum {
    NZK_BLOCK_BATCH = 128,
    NZK_HEAD_BATCH = 32
};

/* Before a forward pass whose head takes `head_batch` positions at once. */
void nzk_budget_pass(const nzk_job *job, size_t head_batch);

/* The bytes that proving the layer holds with its weights, from those of nzk1_layer_memory. */
size_t nzk_budget_proof_size(const nzk_provider *provider, uint32_t layer, size_t proof_memory);

/* Before proofs of at most `largest` bytes each, by that measure. Returns the bytes that those
 * which run at once may hold together. */
size_t nzk_budget_proofs(const nzk_provider *provider, size_t largest);

#endif
