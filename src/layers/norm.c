/* LayerNorm and RMSNorm: out = round(x scale gain + bias), where scale is the inverse square root
 * of the row's mean square. Two inequalities pin the scale exactly, so it needs no table and covers
 * every variance. docs/protocol/layers.md, "Norms". */
#include "src/layers/gadgets.h"
#include "src/layers/tables.h"

enum {
    GUARD_BITS = 8,   /* the scale has this many more fractional bits than the result */
    SCALE_RANGE = 18, /* epsilon is at least 2^-32 */
    EPSILON_FRACTION = 48
};

/* x less its rows' rounded means: sum + width / 2 = mean width + remainder. */
static nzk_fixed centre(nzk_builder *builder, const char *name, nzk_fixed x)
{
    nzk_relation *relation = builder->relation;
    nzk_wide width = (nzk_wide)x.tensor->columns;
    unsigned bits = nzk_bit_length(width - 1);
    nzk_tensor *sums = nzk_sum(relation, width / 2, {1, nzk_row_sums(relation, x.tensor)});

    const nzk_wide *values = nzk_values(relation, sums);
    nzk_wide *cells = nzk_blank(relation, sums->rows, 1);
    for (size_t t = 0; values != NULL && t < sums->rows; t++)
        cells[t] = nzk_floor_divide(values[t], width);
    const char *mean_name = nzk_part(relation, name, "mean");
    nzk_tensor *mean = nzk_formatted(builder, mean_name, sums, cells, NZK_NUMBER_RESIDUAL).tensor;

    nzk_tensor *remainder = nzk_sum(relation, 0, {1, sums}, {-width, mean});
    nzk_require_below(relation, nzk_part(relation, mean_name, "remainder"), remainder, bits);
    nzk_require_below(relation, nzk_part(relation, mean_name, "slack"),
                      nzk_sum(relation, width - 1, {-1, remainder}), bits);
    x.tensor = nzk_sum(relation, 0, {1, x.tensor}, {-1, nzk_spread(relation, mean, x.tensor)});
    return x;
}

static nzk_wide floor_square_root(nzk_wide value)
{
    nzk_wide root = 0;
    for (unsigned bit = (nzk_bit_length(value) + 1) / 2; bit-- > 0;) {
        nzk_wide next = root + nzk_two_to(bit);
        if (next * next <= value)
            root = next;
    }
    return root;
}

nzk_wide nzk_nearest_root(nzk_wide four_times, nzk_wide divisor)
{
    return divisor > 0 ? (floor_square_root(four_times / divisor) + 1) / 2 : 0;
}

/* The nearest integer to sqrt(K / energy), with K = width 4^(fraction + the input's):
 *     (2 scale - 1)^2 energy <= 4 K < (2 scale + 1)^2 energy. */
static nzk_tensor *inverse_root(nzk_builder *builder, const char *name, nzk_tensor *energy,
                                unsigned energy_bits, unsigned fraction)
{
    nzk_relation *relation = builder->relation;
    unsigned input_fraction = nzk_format_of(builder, NZK_NUMBER_RESIDUAL).fraction;
    nzk_wide four_k = builder->description->width * nzk_two_to(2 * (fraction + input_fraction) + 2);

    const nzk_wide *values = nzk_values(relation, energy);
    nzk_wide *cells = nzk_blank(relation, energy->rows, 1);
    for (size_t t = 0; values != NULL && t < energy->rows; t++)
        cells[t] = nzk_nearest_root(four_k, values[t]);
    unsigned bits = fraction + SCALE_RANGE;
    name = nzk_part(relation, name, "scale");
    nzk_tensor *scale = nzk_ranged(relation, name, energy->rows, 1, cells, (nzk_range){0, bits});
    if (!relation->constrained)
        return scale;

    nzk_tensor *square = nzk_committed_below(relation, nzk_part(relation, name, "square"),
                                             nzk_product(relation, scale, scale), 2 * bits);
    nzk_tensor *lower = nzk_sum(relation, 1, {4, square}, {-4, scale});
    nzk_tensor *upper = nzk_sum(relation, 1, {4, square}, {4, scale});
    /* Both gaps are below 8 scale energy, which is at most 8 sqrt(4 K energy). */
    unsigned gap_bits = (nzk_bit_length(four_k) + energy_bits + 1) / 2 + 3;
    nzk_require_below(relation, nzk_part(relation, name, "lower"),
                      nzk_sum(relation, four_k, {-1, nzk_product(relation, lower, energy)}),
                      gap_bits);
    nzk_require_below(relation, nzk_part(relation, name, "upper"),
                      nzk_sum(relation, -four_k - 1, {1, nzk_product(relation, upper, energy)}),
                      gap_bits);
    return scale;
}

nzk_fixed nzk_norm(nzk_builder *builder, const char *name, nzk_fixed x, nzk_role gain,
                   nzk_role bias, nzk_number number)
{
    nzk_relation *relation = builder->relation;
    const nzk_description *description = builder->description;
    if (relation->shape.tensors[bias].lines != 0)
        x = centre(builder, name, x);

    /* energy = width (variance + epsilon), and at least 1 */
    nzk_wide epsilon =
        ((nzk_wide)description->epsilon * description->width * nzk_two_to(2 * x.fraction) +
         nzk_two_to(EPSILON_FRACTION) - 1) >>
        EPSILON_FRACTION;
    unsigned size_bits = x.fraction + nzk_format_of(builder, NZK_NUMBER_RESIDUAL).range + 1;
    unsigned energy_bits = 2 * size_bits + nzk_bit_length(description->width);
    nzk_tensor *squares = nzk_row_sums(relation, nzk_product(relation, x.tensor, x.tensor));
    nzk_tensor *energy = nzk_committed_below(relation, nzk_part(relation, name, "energy"),
                                             nzk_sum(relation, epsilon, {1, squares}), energy_bits);

    unsigned fraction = nzk_format_of(builder, number).fraction + GUARD_BITS;
    nzk_tensor *scale = inverse_root(builder, name, energy, energy_bits, fraction);
    nzk_fixed unit = nzk_exact(
        builder, nzk_part(relation, name, "unit"),
        nzk_multiply(builder, x, (nzk_fixed){nzk_spread(relation, scale, x.tensor), fraction}));
    nzk_fixed scaled = nzk_multiply(builder, unit, nzk_weight_vector(builder, gain, x.tensor));
    return nzk_round(builder, name, nzk_add_bias(builder, scaled, bias), number);
}
