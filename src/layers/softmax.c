/* The numerators of a softmax. The maximum is rounded up to a whole step of the table: no score
 * is above it, and one is within a step of it. */
#include "src/layers/anchors.h"
#include "src/layers/gadgets.h"
#include "src/layers/tables.h"

enum {
    MAXIMUM_BITS = 33
};

static nzk_tensor *maxima_of(nzk_relation *relation, nzk_tensor *scores, size_t queries,
                             nzk_map query_of_pair, unsigned step_shift)
{
    const nzk_wide *values = nzk_values(relation, scores);
    size_t heads = scores->columns;
    nzk_wide *cells = nzk_blank(relation, queries, heads);
    for (size_t t = 0; values != NULL && t < queries; t++) {
        size_t pairs = query_of_pair.a + t + 1;
        for (size_t h = 0; h < heads; h++) {
            nzk_wide largest = values[h];
            for (size_t u = 1; u < pairs; u++)
                largest = values[u * heads + h] > largest ? values[u * heads + h] : largest;
            cells[t * heads + h] = ~(nzk_add_product(0, -1, largest) >> step_shift) + 1;
        }
        values += pairs * heads;
    }
    return nzk_ranged(relation, "softmax.maximum", queries, heads, cells,
                      (nzk_range){-nzk_two_to(MAXIMUM_BITS - 1), MAXIMUM_BITS});
}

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

nzk_fixed nzk_softmax_shares(nzk_builder *builder, nzk_fixed scores, size_t queries,
                             nzk_map query_of_pair)
{
    nzk_relation *relation = builder->relation;
    size_t pairs = scores.tensor->rows, heads = scores.tensor->columns;
    unsigned step_shift = scores.fraction - NZK_EXP_STEP_BITS;

    nzk_tensor *maxima = maxima_of(relation, scores.tensor, queries, query_of_pair, step_shift);
    nzk_tensor *above = nzk_gather(relation, maxima, pairs, query_of_pair, heads, NZK_SAME);
    nzk_tensor *distances =
        nzk_sum(relation, 0, {nzk_two_to(step_shift), above}, {-1, scores.tensor});
    nzk_anchor anchor = {.overflow = overflow_of(builder, distances, step_shift)};
    nzk_read_anchor(&anchor, relation, "softmax", distances, nzk_exp_table(),
                    1 << NZK_EXP_ZONE_BITS, NZK_EXP_FINE_BITS, step_shift - NZK_EXP_FINE_BITS);

    /* Only the zone, where the value is 0, may stand for a greater distance. */
    nzk_require_zero(relation, "softmax.zone",
                     nzk_product(relation, anchor.overflow, anchor.value));
    nzk_tensor *attained =
        nzk_scatter(relation, anchor.flag, queries, query_of_pair, heads, NZK_SAME);
    nzk_require_below(relation, "softmax.attained", nzk_sum(relation, -1, {1, attained}),
                      nzk_bit_length((nzk_wide)queries));

    nzk_tensor *line = nzk_sum(relation, 0, {1, anchor.value},
                               {1, nzk_product(relation, anchor.slope, anchor.fine)});
    return (nzk_fixed){nzk_committed(relation, "softmax", line), NZK_EXP_FRACTION};
}
