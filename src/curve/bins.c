#include "src/curve/bins.h"

#include <string.h>

#include "src/base/check.h"

bool nzk_bins_start(nzk_bins *bins, size_t count)
{
    /* A point of the pool is in a bin, or is one of the three of an addition. */
    const size_t pool = count + (size_t)3 * NZK_ADDER_BATCH;
    const size_t size = pool * sizeof(nzk_point) + (pool + 1 + count) * sizeof(void *);
    *bins = (nzk_bins){.adder = nzk_adder_new(size)};
    if (bins->adder == NULL)
        return false;
    bins->fresh = bins->adder->memory;
    bins->reusable = (nzk_point **)(bins->fresh + pool);
    bins->held = (nzk_point_reference *)(bins->reusable + pool + 1);
    memset(bins->held, 0, count * sizeof *bins->held);
    return true;
}

void nzk_bins_free(nzk_bins *bins)
{
    nzk_adder_free(bins->adder);
    *bins = (nzk_bins){0};
}

/* The last place given back is the first taken, while it is still in the cache. */
static inline nzk_point *take_place(nzk_bins *bins)
{
    return bins->reusable_count > 0 ? bins->reusable[--bins->reusable_count] : bins->fresh++;
}

/* Frees a place of the pool. It always writes and counts only a marked point, to avoid a branch. */
static inline void give_back(nzk_bins *bins, nzk_point_reference used)
{
    bins->reusable[bins->reusable_count] = (nzk_point *)nzk_reference_point(used);
    bins->reusable_count += nzk_reference_flags(used) / NZK_REFERENCE_MARKED;
}

void nzk_bins_run_batch(nzk_bins *bins)
{
    nzk_bins local = *bins; /* the compiler keeps a copy in registers */
    nzk_addition *batch = local.adder->batch;
    const size_t count = local.queued;
    for (size_t i = 0; i < count; i++)
        batch[i].out = take_place(&local);
    nzk_adder_run(local.adder, count);
    local.queued = 0;
    for (size_t i = 0; i < count; i++) {
        const nzk_addition done = batch[i];
        give_back(&local, done.a);
        give_back(&local, done.b);
        const unsigned flags = nzk_reference_flags(done.a) | NZK_REFERENCE_MARKED;
        local.queued = nzk_bins_pair(local.held, batch, local.queued, done.label,
                                     nzk_reference_to(done.out, flags));
    }
    *bins = local;
}

void nzk_bins_settle(nzk_bins *bins)
{
    while (bins->queued > 0)
        nzk_bins_run_batch(bins);
}

bool nzk_bins_get(nzk_point *out, const nzk_bins *bins, size_t bin)
{
    NZK_CHECK(bins->queued == 0);
    const nzk_point_reference sum = bins->held[bin];
    *out = sum == NULL ? (nzk_point){0} : *nzk_reference_point(sum);
    if (nzk_reference_flags(sum) & NZK_REFERENCE_NEGATED)
        nzk_point_negate(out, out);
    return sum != NULL;
}
