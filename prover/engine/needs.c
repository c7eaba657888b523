#include "prover/engine/needs.h"

#include <sys/param.h>

#include "src/base/parallel.h"

/* A layer that runs keeps all its tensors, of 16 bytes a cell, until it ends. These are generous.
 */
enum {
    BYTES_A_BLOCK_CELL = 256,
    BYTES_A_SCORE = 64,
    BYTES_A_LOGIT = 48,
    MOST_BLOCK_BATCH = 128,
    MOST_SCORES = 1 << 21 /* of one batch */
};

size_t nzk_block_batch(const nzk_description *description, size_t positions)
{
    size_t batch = MOST_BLOCK_BATCH;
    while (batch > 1 && batch * positions * description->heads > MOST_SCORES)
        batch /= 2;
    return batch;
}

/* A tied head holds the embedding too. */
static size_t held_weights(const nzk_provider *provider, uint32_t layer)
{
    const nzk_description *description = &provider->description;
    bool tied = description->tied_head && layer == description->blocks + 1;
    return nzk_weights_size(provider->store, layer) +
           (tied ? nzk_weights_size(provider->store, 0) : 0);
}

static size_t largest_weights(const nzk_provider *provider)
{
    size_t largest = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(&provider->description); layer++)
        largest = MAX(largest, held_weights(provider, layer));
    return largest;
}

/* While a block is converted, its stored cells can be resident beside its integers. */
static size_t stored_cells(const nzk_provider *provider)
{
    return nzk_weights_size(provider->store, 1);
}

size_t nzk_size_with_weights(const nzk_provider *provider, uint32_t layer, size_t proof_memory)
{
    return held_weights(provider, layer) + MAX(proof_memory, stored_cells(provider));
}

static uint32_t all_slots(const nzk_job *job)
{
    return job->provider->description.blocks + 1;
}

static size_t slot_size(const nzk_job *job, size_t positions)
{
    size_t arrays = job->archive.manifest.statement.split ? 2 : 1;
    return arrays * positions * job->provider->description.width * sizeof(int64_t);
}

static size_t own_blocks(const nzk_job *job)
{
    const nzk_description *model = &job->provider->description;
    size_t count = 0;
    for (uint32_t layer = 1; layer <= model->blocks; layer++)
        count += nzk_team_owner(job->team, layer, nzk_layer_count(model)) == job->team->rank;
    return count;
}

/* All that a pass holds beside its activations: keys and values, and one layer at work. */
static size_t pass_work(const nzk_job *job, nzk_pass_shape shape)
{
    const nzk_description *model = &job->provider->description;
    size_t cache = shape.positions * 2 * model->kv_heads * model->head_size * sizeof(int64_t);
    size_t block = MIN(shape.positions, nzk_block_batch(model, shape.positions)) *
                   (BYTES_A_BLOCK_CELL * ((size_t)model->width + model->hidden) +
                    BYTES_A_SCORE * shape.positions * model->heads);
    size_t head = BYTES_A_LOGIT * shape.head_batch * model->vocabulary;
    return cache * (shape.stepwise ? own_blocks(job) : 1) + MAX(block, head) +
           stored_cells(job->provider) + largest_weights(job->provider);
}

nzk_need nzk_pass_need(const nzk_job *job, nzk_pass_shape shape)
{
    size_t work = pass_work(job, shape), slot = slot_size(job, shape.positions);
    return (nzk_need){.step = "running",
                      .least = work + NZK_LEAST_SLOTS * slot,
                      .most = work + all_slots(job) * slot,
                      .weights = largest_weights(job->provider)};
}

/* Members send each other every layer's output, so all take the fewest slots that any can. */
static nzk_status allocate(nzk_job *job, nzk_status status, size_t slots, size_t positions,
                           nzk_error *error)
{
    uint32_t agreed = job->team->least((unsigned)slots);
    if (status == NZK_OK)
        status = nzk_activations_new(&job->activations, agreed,
                                     positions * job->provider->description.width,
                                     nzk_job_statement(job)->split, error);
    return nzk_team_agree(job->team, status, error);
}

/* Unless all layers stay, each is computed again anyway, and more slots would gain nothing. */
nzk_status nzk_job_reserve_pass(nzk_job *job, nzk_pass_shape shape, nzk_error *error)
{
    nzk_budget *budget = job->provider->budget;
    nzk_need need = nzk_pass_need(job, shape);
    nzk_job_release(job);
    nzk_status status = nzk_budget_lease(&job->lease, budget, &need, job->observer, error);
    bool all = job->lease.bytes >= need.most;
    if (!all)
        nzk_budget_trim(&job->lease, budget, need.least);
    return allocate(job, status, all ? all_slots(job) : NZK_LEAST_SLOTS, shape.positions, error);
}

/* What the threads could use for claims side by side. */
static size_t wanted_for_claims(const nzk_provider *provider, size_t largest)
{
    size_t their_weights =
        MIN(nzk_threads() * held_weights(provider, 1), provider->memory.most_weights);
    return MAX(largest, MIN(nzk_threads() * largest, provider->memory.most_proofs + their_weights));
}

/* Layers are computed again between proofs, never beside them. */
nzk_need nzk_proofs_need(const nzk_job *job, nzk_proofs_shape shape)
{
    size_t positions = nzk_statement_positions(&job->archive.manifest.statement);
    size_t slot = slot_size(job, positions);
    size_t again = pass_work(job, (nzk_pass_shape){.positions = positions});
    size_t wanted = wanted_for_claims(job->provider, shape.largest);
    return (nzk_need){.step = "proving",
                      .least = NZK_LEAST_SLOTS * slot + MAX(shape.largest, again),
                      .most = all_slots(job) * slot + MAX(wanted, again),
                      .lasting = shape.lasting};
}

static bool keep_activations(nzk_job *job, nzk_proofs_shape shape, size_t size)
{
    const nzk_need need = {.least = size + shape.largest,
                           .most = size + wanted_for_claims(job->provider, shape.largest),
                           .resident = size,
                           .lasting = shape.lasting};
    bool fits =
        job->activations.complete && nzk_budget_renew(&job->lease, job->provider->budget, &need);
    return job->team->least(fits) != 0;
}

nzk_status nzk_job_reserve_proofs(size_t *room, nzk_job *job, nzk_proofs_shape shape,
                                  nzk_error *error)
{
    size_t positions = nzk_statement_positions(nzk_job_statement(job));
    size_t slot = slot_size(job, positions);
    nzk_status status = NZK_OK;
    if (!keep_activations(job, shape, all_slots(job) * slot)) {
        nzk_need need = nzk_proofs_need(job, shape);
        nzk_job_release(job);
        status = nzk_budget_lease(&job->lease, job->provider->budget, &need, job->observer, error);
        /* First a layer for each thread to prove, then room to prove them at once, then more. */
        size_t affordable = NZK_LEAST_SLOTS + nzk_bytes_left(job->lease.bytes, need.least) / slot;
        size_t spare = nzk_bytes_left(job->lease.bytes, need.most - all_slots(job) * slot) / slot;
        size_t slots = MAX(MIN(affordable, (size_t)nzk_threads() + 1), spare);
        status = allocate(job, status, MIN(slots, all_slots(job)), positions, error);
    }
    *room = nzk_bytes_left(job->lease.bytes, job->activations.slots * slot);
    return status;
}
