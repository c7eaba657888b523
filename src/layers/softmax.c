#include "src/layers/softmax.h"

#include "src/base/check.h"
#include "src/layers/anchors.h"
#include "src/layers/tables.h"

enum {
    MAXIMUM_BITS = 33
};

unsigned nzk_step_shift(unsigned score_fraction)
{
    NZK_CHECK(score_fraction >= NZK_EXP_STEP_BITS + NZK_EXP_FINE_BITS);
    return score_fraction - NZK_EXP_STEP_BITS;
}

nzk_wide nzk_maximum_in_steps(const nzk_wide *scores, size_t count, size_t stride,
                              unsigned step_shift)
{
    nzk_wide largest = scores[0];
    for (size_t u = 1; u < count; u++)
        largest = scores[u * stride] > largest ? scores[u * stride] : largest;
    return ~(nzk_add_product(0, -1, largest) >> step_shift) + 1;
}

nzk_tensor *nzk_maxima(nzk_relation *relation, size_t rows, size_t columns, nzk_wide *cells)
{
    return nzk_ranged(relation, "softmax.maximum", rows, columns, cells,
                      (nzk_range){-nzk_two_to(MAXIMUM_BITS - 1), MAXIMUM_BITS});
}

/* The whole zones by which a distance lies beyond the table. Its range is exact: a negative
 * overflow would let any score be the maximum. */
static nzk_tensor *overflow_of(nzk_builder *builder, nzk_tensor *distances, unsigned step_shift)
{
    nzk_relation *relation = builder->relation;
    const nzk_wide *values = nzk_values(relation, distances);
    size_t count = distances->rows * distances->columns;
    nzk_check_format(builder, "a score's distance from its row's maximum", NZK_NUMBER_SCORE, values,
                     count, step_shift + NZK_EXP_STEP_BITS);
    nzk_wide *cells = nzk_blank(relation, distances->rows, distances->columns);
    for (size_t i = 0; values != NULL && i < count; i++) {
        nzk_wide beyond = (values[i] >> step_shift) - NZK_EXP_LIVE_ENTRIES;
        cells[i] = beyond > 0 ? beyond >> NZK_EXP_ZONE_BITS : 0;
    }
    unsigned range = nzk_format_of(builder, NZK_NUMBER_SCORE).range;
    return nzk_ranged(relation, "softmax.overflow", distances->rows, distances->columns, cells,
                      (nzk_range){0, range + NZK_EXP_STEP_BITS - NZK_EXP_ZONE_BITS});
}

nzk_exponentials nzk_exponentials_of(nzk_builder *builder, nzk_tensor *distances,
                                     unsigned step_shift)
{
    nzk_relation *relation = builder->relation;
    nzk_anchor anchor = {.overflow = overflow_of(builder, distances, step_shift)};
    nzk_read_anchor(&anchor, builder, "softmax", distances, nzk_exp_table(), 1 << NZK_EXP_ZONE_BITS,
                    NZK_EXP_FINE_BITS, step_shift - NZK_EXP_FINE_BITS);

    /* Only the zone, where the value is 0, may stand for a greater distance. */
    nzk_require_zero(relation, "softmax.zone",
                     nzk_product(relation, anchor.overflow, anchor.value));
    nzk_tensor *line = nzk_sum(relation, 0, {1, anchor.value},
                               {1, nzk_product(relation, anchor.slope, anchor.fine)});
    return (nzk_exponentials){line, anchor.flag};
}

void nzk_require_attained(nzk_relation *relation, nzk_tensor *flag_sums, size_t positions)
{
    nzk_require_below(relation, "softmax.attained", nzk_sum(relation, -1, {1, flag_sums}),
                      nzk_bit_length((nzk_wide)positions));
}

nzk_fixed nzk_divide_by_totals(nzk_builder *builder, nzk_tensor *mixed, unsigned value_fraction,
                               nzk_tensor *totals, size_t positions)
{
    nzk_tensor *divisor =
        nzk_gather(builder->relation, totals, mixed->rows, NZK_SAME, mixed->columns,
                   (nzk_map){NZK_MAP_DIVIDE, builder->description->head_size, 0});
    return nzk_divide(builder, "attention", (nzk_fixed){mixed, NZK_EXP_FRACTION + value_fraction},
                      (nzk_fixed){divisor, NZK_EXP_FRACTION},
                      NZK_EXP_FRACTION + nzk_bit_length((nzk_wide)positions - 1),
                      NZK_NUMBER_ATTENTION);
}
