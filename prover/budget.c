#include "prover/budget.h"

#include <sys/param.h>

#include "src/base/parallel.h"
#include "src/terminal/terminal.h"

/* What the estimates leave out: stacks, tables, the archive, and the allocator's small change. */
static const size_t RESERVE = (size_t)16 << 20;
/* The most that the allocator keeps for a thread after nzk_memory_keep_scratch. */
static const size_t KEPT_A_THREAD = (size_t)320 << 20;

static size_t less(size_t a, size_t b)
{
    return a > b ? a - b : 0;
}

/* A tied head holds the embedding too. */
static size_t held_weights(const nzk_provider *provider, uint32_t layer)
{
    const nzk_description *description = &provider->description;
    bool tied = description->tied_head && layer == description->blocks + 1;
    return nzk_weights_size(provider->store, layer) +
           (tied ? nzk_weights_size(provider->store, 0) : 0);
}

/* While a block is converted, its stored cells can be resident beside its integers. */
static size_t stored_cells(const nzk_provider *provider)
{
    return nzk_weights_size(provider->store, 1);
}

static size_t all_weights(const nzk_provider *provider)
{
    size_t size = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(&provider->description); layer++)
        size += nzk_weights_size(provider->store, layer);
    return size;
}

/* The weights in the store do not count as used, since the stage decides how many stay. */
static nzk_memory_bound measure(const nzk_provider *provider)
{
    nzk_memory_bound bound = nzk_memory_tightest(&provider->memory);
    bound.used = less(bound.used, nzk_weight_store_resident(provider->store)) + RESERVE;
    return bound;
}

/* A batch would otherwise repeat this for every line. */
static void tell_shortage(const nzk_memory_bound *bound, size_t least, const char *stage)
{
    static size_t told;
    size_t needed = bound->used + least;
    if (needed <= bound->limit || needed <= told + told / 8)
        return;
    told = needed;
    size_t hundredths = needed / (((size_t)1 << 30) / 100) + 1;
    nzk_complain("%s one layer at a time needs about %.2f GiB, and %s is %.3g GiB; going on", stage,
                 (double)hundredths / 100, bound->name, (double)bound->limit / (1 << 30));
}

/* The bytes that a stage may take. It can do with `least`, and has no use for more than `most`. */
static size_t room_for(const nzk_provider *provider, size_t least, size_t most, const char *stage)
{
    nzk_memory_bound bound = measure(provider);
    size_t kept = nzk_threads() * MIN(least, KEPT_A_THREAD);
    if (bound.used + most + kept > bound.limit) {
        nzk_memory_return_scratch();
        bound = measure(provider);
    }
    tell_shortage(&bound, least, stage);
    return less(bound.limit, bound.used);
}

static size_t most_kept(const nzk_provider *provider)
{
    return MIN(all_weights(provider), provider->memory.most_weights);
}

/* Each layer's outputs and its cache of keys and values, and the scratch space of one layer. */
static size_t pass_size(const nzk_job *job, size_t head_batch)
{
    /* A layer keeps all its tensors, of 16 bytes a cell, until it ends. These are generous. */
    enum {
        BYTES_A_BLOCK_CELL = 256,
        BYTES_A_SCORE = 64,
        BYTES_A_LOGIT = 48
    };
    const nzk_description *model = &job->provider->description;
    const nzk_statement *statement = &job->archive.manifest.statement;
    size_t positions = (size_t)statement->prompt_length + statement->settings.max_tokens;
    size_t line = (size_t)model->width * (statement->split ? 2 : 1) +
                  (size_t)2 * model->kv_heads * model->head_size;
    size_t block = MIN(positions, NZK_BLOCK_BATCH) *
                   (BYTES_A_BLOCK_CELL * ((size_t)model->width + model->hidden) +
                    BYTES_A_SCORE * positions * model->heads);
    size_t head = BYTES_A_LOGIT * head_batch * model->vocabulary;
    return positions * line * (model->blocks + 1) * sizeof(int64_t) + MAX(block, head);
}

void nzk_budget_pass(const nzk_job *job, size_t head_batch)
{
    const nzk_provider *provider = job->provider;
    size_t work = pass_size(job, head_batch) + stored_cells(provider), largest = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(&provider->description); layer++)
        largest = MAX(largest, held_weights(provider, layer));
    size_t room = room_for(provider, work + largest, work + most_kept(provider), "running");
    nzk_weight_store_limit(provider->store, MIN(less(room, work), provider->memory.most_weights));
}

size_t nzk_budget_proof_size(const nzk_provider *provider, uint32_t layer, size_t proof_memory)
{
    return held_weights(provider, layer) + MAX(proof_memory, stored_cells(provider));
}

/* Proofs come first: a layer that was dropped is converted again in a small part of the time that
 * its proof takes. */
size_t nzk_budget_proofs(const nzk_provider *provider, size_t largest)
{
    size_t their_weights = MIN(nzk_threads() * held_weights(provider, 1), most_kept(provider));
    size_t wanted = MIN(nzk_threads() * largest, provider->memory.most_proofs + their_weights);
    wanted = MAX(wanted, largest);
    /* The generators that the largest proof brings in stay, beside all later proofs. */
    size_t lasting = largest / 6;
    size_t room = room_for(provider, largest, wanted + lasting + most_kept(provider), "proving");
    room = less(room, lasting);
    nzk_weight_store_limit(provider->store, MIN(less(room, wanted), provider->memory.most_weights));
    return MIN(room, wanted);
}
