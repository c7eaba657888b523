/* Turns the table of docs/protocol/format1.md, "The checks", into a coefficient for each slot:
 *     the public vector on a slot of M_j = rho^-j sum over checks i of lambda^i (its coefficient).
 */
#include "src/proof1/checks.h"

#include "src/base/check.h"

nzk1_challenges nzk1_challenges_start(const nzk1_circuit *circuit, const nzk1_layout *layout)
{
    nzk1_challenges challenges = {.product_digits = nzk1_product_digits_of(circuit).total,
                                  .column_digits = nzk_digits(layout->columns)};
    if (challenges.product_digits + challenges.column_digits > NZK1_DIGITS_MAX)
        nzk_stop_job(circuit->arena, NZK_BAD_INPUT,
                     "the layer is too large: its proof would need more than %d rounds",
                     NZK1_DIGITS_MAX);
    return challenges;
}

size_t nzk1_message_count(const nzk1_challenges *challenges)
{
    return challenges->product_digits + 1 + challenges->column_digits;
}

size_t nzk1_slots_before(const nzk1_challenges *challenges, size_t message)
{
    NZK_CHECK(message <= nzk1_message_count(challenges));
    if (message <= challenges->product_digits)
        return message * NZK_GRID_SLOTS;
    return (message - 1) * NZK_GRID_SLOTS + NZK1_PRODUCT_SLOTS;
}

/* Each grid sums to the value of the one before it. */
static void link_grids(nzk_scalar *grids, const nzk_digit *digits, size_t count, nzk_scalar *weight,
                       nzk_scalar lambda)
{
    for (size_t k = 1; k < count; k++) {
        *weight = nzk_times(*weight, lambda);
        nzk_grid_add_sum(grids + k * NZK_GRID_SLOTS, *weight);
        nzk_grid_subtract_value(grids + (k - 1) * NZK_GRID_SLOTS, *weight, &digits[k - 1]);
    }
}

/* Check i weighs lambda^i, so that errors in two checks cannot cancel. */
static void weigh_checks(nzk1_last_claim *out, const nzk1_challenges *challenges,
                         nzk_scalar constant, nzk_scalar lambda)
{
    size_t first = challenges->product_digits, second = challenges->column_digits;
    NZK_CHECK(first >= 1 && second >= NZK1_BLOCK_DIGITS && first + second <= NZK1_DIGITS_MAX);
    const nzk_digit *column_digits = challenges->digits + first;
    nzk_scalar *products = out->slot_values, *a = products + first * NZK_GRID_SLOTS;
    nzk_scalar *b = a + 1, *mask = a + 2, *masked_b = a + 3, *columns = a + NZK1_PRODUCT_SLOTS;

    /* The rows' value at the point is the last grid's. */
    nzk_scalar weight = nzk_scalar_one;
    nzk_grid_subtract_value(columns + (second - 1) * NZK_GRID_SLOTS, weight,
                            &column_digits[second - 1]);

    /* a + e mask = z */
    weight = lambda;
    *a = weight;
    *mask = nzk_times(weight, challenges->e);
    out->value = nzk_times(weight, challenges->z);

    /* z b = the product sumcheck's last value + e (mask b) */
    weight = nzk_times(weight, lambda);
    *b = nzk_times(weight, challenges->z);
    *masked_b = nzk_negative(nzk_times(weight, challenges->e));
    nzk_grid_subtract_value(a - NZK_GRID_SLOTS, weight, &challenges->digits[first - 1]);

    /* The column sum + the form's constant = a + mu b - mu^2 (the product sum) */
    weight = nzk_times(weight, lambda);
    nzk_scalar with_mu = nzk_times(weight, challenges->mu);
    nzk_grid_add_sum(columns, weight);
    *a = nzk_minus(*a, weight);
    *b = nzk_minus(*b, with_mu);
    nzk_grid_add_sum(products, nzk_times(with_mu, challenges->mu));
    out->value = nzk_minus(out->value, nzk_times(weight, constant));

    link_grids(products, challenges->digits, first, &weight, lambda);
    link_grids(columns, column_digits, second, &weight, lambda);
}

void nzk1_join_checks(nzk1_last_claim *out, const nzk1_challenges *challenges,
                      const nzk1_equation *equation, nzk_transcript *transcript)
{
    *out = (nzk1_last_claim){0};
    nzk_scalar lambda, rho, inverse;
    nzk_transcript_challenge(&lambda, transcript, "lambda");
    nzk_transcript_challenge(&rho, transcript, "rho");
    weigh_checks(out, challenges, equation->constant, lambda);

    /* Message j counts rho^j times and its slots are read with rho^-j, so whatever it holds outside
     * them never reaches a check. Only the rows have rho^0: j starts at 1. */
    size_t messages = nzk1_message_count(challenges);
    nzk_vector_powers(out->message_factors, &rho, &rho, messages);
    nzk_scalar_invert(&inverse, &rho);
    nzk_scalar factor = inverse;
    for (size_t j = 0; j < messages; j++) {
        size_t first = nzk1_slots_before(challenges, j), end = nzk1_slots_before(challenges, j + 1);
        nzk_vector_scale(out->slot_values + first, &factor, out->slot_values + first, end - first);
        factor = nzk_times(factor, inverse);
    }

    for (size_t k = 0; k < challenges->column_digits; k++) {
        out->point[2 * k] = challenges->digits[challenges->product_digits + k].x;
        out->point[2 * k + 1] = challenges->digits[challenges->product_digits + k].y;
    }
    out->vector = (nzk_ipa_vector){.columns = equation->layout.columns,
                                   .variables = 2 * challenges->column_digits,
                                   .point = out->point,
                                   .slots = nzk1_slots_before(challenges, messages),
                                   .slot_values = out->slot_values};
}
