/* Format 1's own gadgets. Its constraints have degree 2 at most, so every operand of a second
 * product is committed, and every bound is an exact range. Attention covers the whole text at
 * once, with one row for each pair of positions (t, u):
 *     out[t] = sum over u <= t of share[(t, u)] v[u]  /  sum over u <= t of share[(t, u)].
 * docs/protocol/format1.md, "Gadgets". */
#include "src/base/check.h"
#include "src/layers/softmax.h"
#include "src/proof1/build.h"

/* One copy of a key-value head for each query head that shares it. */
static nzk_tensor *for_all_heads(nzk_builder *builder, nzk_tensor *x)
{
    const nzk_description *d = builder->description;
    if (d->kv_heads == d->heads)
        return x;
    return nzk_gather(builder->relation, x, x->rows, NZK_SAME, (size_t)d->heads * d->head_size,
                      (nzk_map){NZK_MAP_GROUP, d->head_size, d->heads / d->kv_heads});
}

static nzk_tensor *maxima_of(nzk_relation *relation, nzk_tensor *scores, size_t positions,
                             unsigned step_shift)
{
    const nzk_wide *values = nzk_values(relation, scores);
    size_t heads = scores->columns;
    nzk_wide *cells = nzk_blank(relation, positions, heads);
    for (size_t t = 0; values != NULL && t < positions; t++)
        for (size_t h = 0; h < heads; h++)
            cells[t * heads + h] = nzk_maximum_in_steps(values + nzk_pairs_before(t) * heads + h,
                                                        t + 1, heads, step_shift);
    return nzk_maxima(relation, positions, heads, cells);
}

static nzk_fixed weigh_values(nzk_builder *builder, nzk_fixed q, nzk_fixed k, nzk_fixed v)
{
    NZK_CHECK(builder->first_position == 0 && q.tensor->rows == k.tensor->rows);
    nzk_relation *relation = builder->relation;
    const nzk_description *d = builder->description;
    const nzk_map query_of_pair = {NZK_MAP_QUERY, 0, 0};
    size_t positions = k.tensor->rows;
    unsigned step_shift = nzk_step_shift(q.fraction + k.fraction + nzk_score_shift(d));

    nzk_tensor *scores =
        nzk_pair_scores(relation, q.tensor, for_all_heads(builder, k.tensor), d->head_size);
    nzk_tensor *above = nzk_gather(relation, maxima_of(relation, scores, positions, step_shift),
                                   scores->rows, query_of_pair, d->heads, NZK_SAME);
    nzk_exponentials found = nzk_exponentials_of(
        builder, nzk_sum(relation, 0, {nzk_two_to(step_shift), above}, {-1, scores}), step_shift);
    nzk_require_attained(
        relation, nzk_scatter(relation, found.flags, positions, query_of_pair, d->heads, NZK_SAME),
        positions);
    nzk_tensor *shares = nzk_committed(relation, "softmax", found.shares);

    nzk_tensor *mixed = nzk_pair_mix(relation, shares, for_all_heads(builder, v.tensor));
    nzk_tensor *totals =
        nzk_scatter(relation, shares, positions, query_of_pair, d->heads, NZK_SAME);
    return nzk_divide_by_totals(builder, mixed, v.fraction, totals, positions);
}

const nzk_gadget_set nzk1_gadgets = {
    .operand = nzk_committed,
    .quotient = nzk_ranged,
    .remainder = nzk_require_below,
    .division_remainder = nzk_division_remainder_by_ranges,
    .not_negative = nzk_require_below,
    .weigh_values = weigh_values,
};
