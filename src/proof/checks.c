#include "src/proof/checks.h"

nzk_dialogue nzk_dialogue_start(const nzk_relation *relation, const nzk_layout *layout)
{
    nzk_dialogue dialogue = {.product_digits = nzk_product_digits_of(relation).total,
                             .column_digits = nzk_digits(layout->columns)};
    if (dialogue.product_digits + dialogue.column_digits > NZK_DIGITS_MAX)
        nzk_stop_job(relation->arena, NZK_BAD_INPUT,
                     "the layer is too large: its proof would need more than %d rounds",
                     NZK_DIGITS_MAX);
    return dialogue;
}

size_t nzk_message_count(const nzk_dialogue *dialogue)
{
    return dialogue->product_digits + 1 + dialogue->column_digits;
}

size_t nzk_slots_before(const nzk_dialogue *dialogue, size_t message)
{
    if (message <= dialogue->product_digits)
        return message * NZK_GRID_SLOTS;
    return (message - 1) * NZK_GRID_SLOTS + NZK_PRODUCT_SLOTS;
}

void nzk_draw_digit(nzk_digit *out, nzk_transcript *transcript)
{
    nzk_transcript_challenge(&out->x, transcript, "x");
    nzk_transcript_challenge(&out->y, transcript, "y");
}

/* Adds factor times the grid's sum over {0, 1}^2 to a check. */
static void add_sum(nzk_scalar *grid, nzk_scalar factor)
{
    static const size_t corners[] = {0, 1, 3, 4};
    for (size_t k = 0; k < 4; k++)
        grid[corners[k]] = nzk_plus(grid[corners[k]], factor);
}

/* A polynomial of degree 2 from its values at 0 and 1 and its leading coefficient. */
static void quadratic_basis(nzk_scalar out[3], nzk_scalar at)
{
    out[0] = nzk_minus(nzk_scalar_one, at);
    out[1] = at;
    out[2] = nzk_negative(nzk_times(at, out[0]));
}

/* Takes factor times the grid's value at the digit from a check. */
static void subtract_value(nzk_scalar *grid, nzk_scalar factor, const nzk_digit *digit)
{
    nzk_scalar x[3], y[3];
    quadratic_basis(x, digit->x);
    quadratic_basis(y, digit->y);
    for (size_t k = 0; k < NZK_GRID_SLOTS; k++)
        grid[k] = nzk_minus(grid[k], nzk_times(factor, nzk_times(x[k % 3], y[k / 3])));
}

/* Each grid sums to the value of the one before it. */
static void link_grids(nzk_scalar *grids, const nzk_digit *digits, size_t count, nzk_scalar *weight,
                       nzk_scalar lambda)
{
    for (size_t k = 1; k < count; k++) {
        *weight = nzk_times(*weight, lambda);
        add_sum(grids + k * NZK_GRID_SLOTS, *weight);
        subtract_value(grids + (k - 1) * NZK_GRID_SLOTS, *weight, &digits[k - 1]);
    }
}

/* Check i weighs lambda^i, so that errors in two checks cannot cancel. */
static void weigh_checks(nzk_last_claim *out, const nzk_dialogue *dialogue, nzk_scalar constant,
                         nzk_scalar lambda)
{
    size_t first = dialogue->product_digits, second = dialogue->column_digits;
    const nzk_digit *column_digits = dialogue->digits + first;
    nzk_scalar *products = out->slot_values, *a = products + first * NZK_GRID_SLOTS;
    nzk_scalar *b = a + 1, *mask = a + 2, *masked_b = a + 3, *columns = a + NZK_PRODUCT_SLOTS;

    /* The rows' value at the point is the last grid's. */
    nzk_scalar weight = nzk_scalar_one;
    subtract_value(columns + (second - 1) * NZK_GRID_SLOTS, weight, &column_digits[second - 1]);

    /* a + e mask = z */
    weight = lambda;
    *a = weight;
    *mask = nzk_times(weight, dialogue->e);
    out->value = nzk_times(weight, dialogue->z);

    /* z b = the product sumcheck's last value + e (mask b) */
    weight = nzk_times(weight, lambda);
    *b = nzk_times(weight, dialogue->z);
    *masked_b = nzk_negative(nzk_times(weight, dialogue->e));
    subtract_value(a - NZK_GRID_SLOTS, weight, &dialogue->digits[first - 1]);

    /* The column sum + the form's constant = a + mu b - mu^2 (the product sum) */
    weight = nzk_times(weight, lambda);
    nzk_scalar with_mu = nzk_times(weight, dialogue->mu);
    add_sum(columns, weight);
    *a = nzk_minus(*a, weight);
    *b = nzk_minus(*b, with_mu);
    add_sum(products, nzk_times(with_mu, dialogue->mu));
    out->value = nzk_minus(out->value, nzk_times(weight, constant));

    link_grids(products, dialogue->digits, first, &weight, lambda);
    link_grids(columns, column_digits, second, &weight, lambda);
}

void nzk_join_checks(nzk_last_claim *out, const nzk_dialogue *dialogue,
                     const nzk_equation *equation, nzk_transcript *transcript)
{
    *out = (nzk_last_claim){0};
    nzk_scalar lambda, rho, inverse;
    nzk_transcript_challenge(&lambda, transcript, "lambda");
    nzk_transcript_challenge(&rho, transcript, "rho");
    weigh_checks(out, dialogue, equation->constant, lambda);

    /* Message j counts rho^j times and its slots are read with rho^-j, so whatever it holds outside
     * them never reaches a check. Only the rows have rho^0: j starts at 1. */
    size_t messages = nzk_message_count(dialogue);
    nzk_vector_powers(out->message_factors, &rho, &rho, messages);
    nzk_scalar_invert(&inverse, &rho);
    nzk_scalar factor = inverse;
    for (size_t j = 0; j < messages; j++) {
        size_t first = nzk_slots_before(dialogue, j), end = nzk_slots_before(dialogue, j + 1);
        nzk_vector_scale(out->slot_values + first, &factor, out->slot_values + first, end - first);
        factor = nzk_times(factor, inverse);
    }

    for (size_t k = 0; k < dialogue->column_digits; k++) {
        out->point[2 * k] = dialogue->digits[dialogue->product_digits + k].x;
        out->point[2 * k + 1] = dialogue->digits[dialogue->product_digits + k].y;
    }
    out->vector = (nzk_ipa_vector){.columns = equation->layout.columns,
                                   .variables = 2 * dialogue->column_digits,
                                   .point = out->point,
                                   .slots = nzk_slots_before(dialogue, messages),
                                   .slot_values = out->slot_values};
}
