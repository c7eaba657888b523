/* Sums of points by bin. A bin holds at most one point; a second one takes the first out into a
 * batch of additions, and the sum is put in again. No two additions of a batch can conflict, so
 * one bin is as fast as many, and nothing is sorted. */
#ifndef NZK_CURVE_BINS_H
#define NZK_CURVE_BINS_H

#include "src/base/check.h"
#include "src/curve/adder.h"

typedef struct {
    nzk_adder *adder;
    size_t queued;             /* additions in the adder's batch */
    nzk_point_reference *held; /* [bin], NULL if empty; marked if it points into the pool */
    nzk_point *fresh;          /* the part of the pool that was never used */
    nzk_point **reusable;
    size_t reusable_count;
} nzk_bins;

/* False if memory runs out. */
bool nzk_bins_start(nzk_bins *bins, size_t count);
void nzk_bins_free(nzk_bins *bins);

void nzk_bins_run_batch(nzk_bins *bins);

/* Has no branch, because whether a bin is empty cannot be predicted. Returns the new count. */
static inline size_t nzk_bins_pair(nzk_point_reference *held, nzk_addition *batch, size_t queued,
                                   size_t bin, nzk_point_reference point)
{
    const nzk_point_reference other = held[bin], left[2] = {point, NULL};
    batch[queued].a = other;
    batch[queued].b = point;
    batch[queued].label = bin;
    held[bin] = left[other != NULL];
    return queued + (other != NULL);
}

/* The point is not copied: it must stay as it is until the sums have been read. */
static inline void nzk_bins_put(nzk_bins *bins, size_t bin, const nzk_point *point, bool negated)
{
    NZK_CHECK(bins->queued < NZK_ADDER_BATCH);
    bins->queued = nzk_bins_pair(bins->held, bins->adder->batch, bins->queued, bin,
                                 nzk_reference_to(point, negated));
    while (bins->queued == NZK_ADDER_BATCH)
        nzk_bins_run_batch(bins);
}

/* Finishes the additions. The calls below read the sums that it left. */
void nzk_bins_settle(nzk_bins *bins);

/* False, and the identity, if nothing was put in the bin. */
bool nzk_bins_get(nzk_point *out, const nzk_bins *bins, size_t bin);

/* Puts the sum of `source`, which must not be empty and must get no more points, in `bin` too. */
static inline void nzk_bins_forward(nzk_bins *bins, size_t bin, size_t source)
{
    const nzk_point_reference sum = bins->held[source];
    NZK_CHECK(sum != NULL);
    nzk_bins_put(bins, bin, nzk_reference_point(sum),
                 nzk_reference_flags(sum) & NZK_REFERENCE_NEGATED);
}

#endif
