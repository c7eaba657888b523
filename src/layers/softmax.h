/* The numerators of a softmax, however its scores are arranged:
 *     share = exp(-distance),   distance = the query's maximum - score.
 * The maximum is rounded up to a whole step of the table: no score is above it, and one is within a
 * step of it. docs/protocol/layers.md, "Attention". */
#ifndef NZK_LAYERS_SOFTMAX_H
#define NZK_LAYERS_SOFTMAX_H

#include "src/layers/gadgets.h"

/* A step of the table is 2^step_shift units of a score. */
unsigned nzk_step_shift(unsigned score_fraction);

/* The largest of `count` scores that lie `stride` apart, rounded up to whole steps. */
nzk_wide nzk_maximum_in_steps(const nzk_wide *scores, size_t count, size_t stride,
                              unsigned step_shift);
nzk_tensor *nzk_maxima(nzk_relation *relation, size_t rows, size_t columns, nzk_wide *cells);

typedef struct {
    nzk_tensor *shares; /* of degree 2, with NZK_EXP_FRACTION fractional bits */
    nzk_tensor *flags;  /* 1 where the distance is below one step, and otherwise 0 */
} nzk_exponentials;

/* Also shows that no distance is negative. */
nzk_exponentials nzk_exponentials_of(nzk_builder *builder, nzk_tensor *distances,
                                     unsigned step_shift);

/* Each query's sum of flags, over at most `positions` keys, is at least 1. */
void nzk_require_attained(nzk_relation *relation, nzk_tensor *flag_sums, size_t positions);

/* The weighted values over the total of the shares, [queries][heads], of `positions` keys. */
nzk_fixed nzk_divide_by_totals(nzk_builder *builder, nzk_tensor *mixed, unsigned value_fraction,
                               nzk_tensor *totals, size_t positions);

#endif
