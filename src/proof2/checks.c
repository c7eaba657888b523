#include "src/proof2/checks.h"

static void add_messages(nzk2_rounds *rounds, size_t count, size_t slots)
{
    for (size_t j = rounds->message_count; j < rounds->message_count + count; j++)
        rounds->first_slots[j + 1] = rounds->first_slots[j] + slots;
    rounds->message_count += count;
}

nzk2_rounds *nzk2_rounds_of(const nzk2_circuit *circuit)
{
    nzk2_rounds *rounds = nzk_new(circuit->arena, nzk2_rounds, 1);
    rounds->stages = nzk2_stages_of(circuit);
    rounds->column_digits = nzk_digits(circuit->columns);
    bool fits = true;
    for (size_t s = 0; fits && s < rounds->stages.count; s++) {
        size_t digits = rounds->stages.stages[s].digits;
        fits = digits <= NZK2_DIGITS_MAX;
        add_messages(rounds, 1, NZK2_SQUARE_SLOTS);
        add_messages(rounds, nzk_smaller(digits, NZK2_DIGITS_MAX), NZK_GRID_SLOTS);
        add_messages(rounds, 1, NZK2_PRODUCT_SLOTS);
    }
    add_messages(rounds, rounds->column_digits, NZK_GRID_SLOTS);
    if (!fits || rounds->first_slots[rounds->message_count] > NZK2_SLOTS)
        nzk_stop_job(circuit->arena, NZK_BAD_INPUT,
                     "the layer is too large: its messages would need more than %d slots",
                     NZK2_SLOTS);
    return rounds;
}

/* The checks so far. Each new one weighs lambda times the last, so that errors cannot cancel. */
typedef struct {
    nzk_scalar lambda, weight, value;
} check_list;

static nzk_scalar next_check(check_list *checks)
{
    return checks->weight = nzk_times(checks->weight, checks->lambda);
}

/* Each grid sums to the value of the one before it. */
static void link_grids(check_list *checks, nzk_scalar *grids, const nzk_digit *digits, size_t count)
{
    for (size_t k = 1; k < count; k++) {
        nzk_scalar weight = next_check(checks);
        nzk_grid_add_sum(grids + k * NZK_GRID_SLOTS, weight);
        nzk_grid_subtract_value(grids + (k - 1) * NZK_GRID_SLOTS, weight, &digits[k - 1]);
    }
}

/* The first grid sums to the square under the powers of sigma and kappa. */
static void check_square(check_list *checks, nzk_scalar *square, const nzk2_stage_challenges *drawn)
{
    nzk_scalar weight = next_check(checks), left = nzk_negative(weight), row[NZK2_PARTS];
    nzk_grid_add_sum(square + NZK2_SQUARE_SLOTS, weight);
    for (size_t a = 0; a < NZK2_PARTS; a++, left = nzk_times(left, drawn->sigma)) {
        nzk_vector_powers(row, &left, &drawn->kappa, NZK2_PARTS);
        nzk_vector_add(square + a * NZK2_PARTS, square + a * NZK2_PARTS, row, NZK2_PARTS);
    }
}

/* a + e mask = z */
static void check_mask(check_list *checks, nzk_scalar *product, const nzk2_stage_challenges *drawn)
{
    nzk_scalar weight = next_check(checks);
    product[0] = nzk_plus(product[0], weight);
    nzk_accumulate(&product[2], weight, drawn->e);
    nzk_accumulate(&checks->value, weight, drawn->z);
}

/* z b = the last grid's value + e (mask b), which with the check above makes a b that value. */
static void check_product(check_list *checks, nzk_scalar *product,
                          const nzk2_stage_challenges *drawn, size_t digits)
{
    nzk_scalar weight = next_check(checks);
    nzk_accumulate(&product[1], weight, drawn->z);
    nzk_accumulate(&product[3], nzk_negative(weight), drawn->e);
    nzk_grid_subtract_value(product - NZK_GRID_SLOTS, weight, &drawn->digits[digits - 1]);
}

/* The relation's one equation: the column sum + the form's constant, plus for each stage the
 * square's diagonal - mu a - mu^2 b, is 0. */
static void check_equation(check_list *checks, nzk_scalar *slots, const nzk2_rounds *rounds,
                           nzk_scalar constant)
{
    nzk_scalar weight = next_check(checks);
    for (size_t s = 0; s < rounds->stages.count; s++) {
        for (size_t a = 0; a < NZK2_PARTS; a++)
            slots[a * (NZK2_PARTS + 1)] = nzk_plus(slots[a * (NZK2_PARTS + 1)], weight);
        slots += NZK2_SQUARE_SLOTS + rounds->stages.stages[s].digits * NZK_GRID_SLOTS;
        nzk_scalar mu = rounds->by_stage[s].mu, with_mu = nzk_times(nzk_negative(weight), mu);
        slots[0] = nzk_plus(slots[0], with_mu);
        nzk_accumulate(&slots[1], with_mu, mu);
        slots += NZK2_PRODUCT_SLOTS;
    }
    nzk_grid_add_sum(slots, weight);
    nzk_accumulate(&checks->value, nzk_negative(weight), constant);
}

static void weigh_checks(nzk2_last_claim *out, const nzk2_rounds *rounds, nzk_scalar constant,
                         nzk_scalar lambda)
{
    check_list checks = {lambda, nzk_scalar_one, {{0}}};
    nzk_scalar *slots = out->slot_values;
    check_equation(&checks, slots, rounds, constant);
    for (size_t s = 0; s < rounds->stages.count; s++) {
        const nzk2_stage_challenges *drawn = &rounds->by_stage[s];
        size_t digits = rounds->stages.stages[s].digits;
        nzk_scalar *grids = slots + NZK2_SQUARE_SLOTS, *product = grids + digits * NZK_GRID_SLOTS;
        check_square(&checks, slots, drawn);
        link_grids(&checks, grids, drawn->digits, digits);
        check_mask(&checks, product, drawn);
        check_product(&checks, product, drawn, digits);
        slots = product + NZK2_PRODUCT_SLOTS;
    }
    size_t last = rounds->column_digits - 1;
    link_grids(&checks, slots, rounds->column_point, rounds->column_digits);
    /* The check of weight 1: the rows' value at the column point is the last grid's. */
    nzk_grid_subtract_value(slots + last * NZK_GRID_SLOTS, nzk_scalar_one,
                            &rounds->column_point[last]);
    out->value = checks.value;
}

void nzk2_join_checks(nzk2_last_claim *out, const nzk2_rounds *rounds, nzk_scalar constant,
                      nzk_transcript *transcript)
{
    *out = (nzk2_last_claim){0};
    nzk_scalar lambda, rho, inverse;
    nzk_transcript_challenge(&lambda, transcript, "lambda");
    nzk_transcript_challenge(&rho, transcript, "rho");
    weigh_checks(out, rounds, constant, lambda);

    /* Message j counts rho^j times and its slots are read with rho^-j, so whatever it holds outside
     * them never reaches a check. Only the rows have rho^0: j starts at 1 in every unit. */
    nzk_vector_powers(out->message_factors, &rho, &rho, rounds->message_count);
    nzk_scalar_invert(&inverse, &rho);
    nzk_scalar factor = inverse;
    for (size_t j = 0; j < rounds->message_count; j++, factor = nzk_times(factor, inverse)) {
        nzk_scalar *own = out->slot_values + rounds->first_slots[j];
        nzk_vector_scale(own, &factor, own, rounds->first_slots[j + 1] - rounds->first_slots[j]);
    }
}
