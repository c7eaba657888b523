/* The prover's side of the inner-product argument. Folding the generators costs far more for each
 * point than an MSM does. So a few rounds run as MSMs over the unfolded generators, and then all
 * their folds are made at once, sharing the doublings. */
#include <stdlib.h>
#include <string.h>

#include "src/base/check.h"
#include "src/commit/ipa_rounds.h"
#include "src/curve/fold.h"
#include "src/curve/msm.h"
#include "src/field/vector.h"

enum {
    ROUNDS_A_FOLD = 3,
    FOLD_LEAST = 256 /* fewer generators do not fill the batches of a fold */
};

typedef struct {
    nzk_transcript *transcript;
    nzk_scalar *a, *b; /* [length] */
    size_t length;
    nzk_scalar blinder, product_scale;
    nzk_generators generators;

    /* Generator i is the sum over j of weights[j] bases[i 2^pending + j]. */
    nzk_point *bases;
    size_t base_count, pending;
    size_t original_columns; /* the bases below it are still the G_i */
    nzk_scalar challenges[NZK_IPA_MOST_ROUNDS], *weights;

    nzk_scalar *factors; /* [base_count] */
    nzk_scalar *a_odd, *b_odd;
} prover;

static void fill_public_vector(nzk_scalar *out, const nzk_ipa_vector *b)
{
    out[0] = nzk_scalar_one;
    for (size_t k = 0, done = 1; k < b->variables && b->columns > 0; k++) {
        const size_t more = b->columns - done < done ? b->columns - done : done;
        nzk_scalar complement;
        nzk_scalar_sub(&complement, &nzk_scalar_one, &b->point[k]);
        nzk_vector_scale(out + done, &b->point[k], out, more);
        nzk_vector_scale(out, &complement, out, done);
        done += more;
    }
    for (size_t slot = 0; slot < b->slots; slot++)
        out[b->columns + slot] = b->slot_values[slot];
}

/* Leaves the even entries in front. */
static void take_odd(nzk_scalar *odd, nzk_scalar *values, size_t length)
{
    for (size_t i = 0; 2 * i < length; i++) {
        odd[i] = 2 * i + 1 < length ? values[2 * i + 1] : (nzk_scalar){0};
        values[i] = values[2 * i];
    }
}

/* Sends sum values[i] G_(2i + parity) + product (scaled U) + blinder W, over today's generators. */
static nzk_status send(prover *state, const nzk_scalar *values, size_t parity,
                       const nzk_scalar *product, const nzk_scalar *blinder, nzk_error *error)
{
    const size_t run = (size_t)1 << state->pending, count = state->base_count;
    memset(state->factors, 0, count * sizeof *state->factors);
    for (size_t i = 0, first = parity * run; first < count; i++, first += 2 * run)
        for (size_t j = 0; j < run && first + j < count; j++)
            nzk_scalar_mul(&state->factors[first + j], &values[i], &state->weights[j]);
    nzk_scalar scaled;
    nzk_scalar_mul(&scaled, product, &state->product_scale);
    const size_t columns = state->original_columns;
    const nzk_msm_part parts[] = {
        {.scalars = state->factors,
         .points = state->generators.g,
         .count = columns,
         .lasting = true},
        {.scalars = state->factors + columns,
         .points = state->bases + columns,
         .count = count - columns},
        {.scalars = &scaled, .points = state->generators.u, .count = 1},
        {.scalars = blinder, .points = state->generators.w, .count = 1},
    };
    nzk_point point;
    const nzk_status status = nzk_msm_parts(&point, parts, sizeof parts / sizeof parts[0], error);
    if (status == NZK_OK)
        nzk_transcript_write_point(state->transcript, &point);
    return status;
}

static nzk_status fold_bases(prover *state, nzk_error *error)
{
    nzk_point *folded = aligned_alloc(sizeof *folded, state->length * sizeof *folded);
    if (folded == NULL)
        return nzk_no_memory(error);
    const nzk_status status = nzk_points_fold(folded, state->bases, state->base_count,
                                              state->weights, (size_t)1 << state->pending, error);
    free(state->bases);
    state->bases = folded;
    state->base_count = state->length;
    state->pending = state->original_columns = 0;
    return status;
}

static nzk_status run_round(prover *state, nzk_error *error)
{
    const size_t half = (state->length + 1) / 2;
    nzk_scalar blinders[2], left, right, x, inverse;
    take_odd(state->a_odd, state->a, state->length);
    take_odd(state->b_odd, state->b, state->length);
    nzk_vector_dot(&left, state->a, state->b_odd, half);
    nzk_vector_dot(&right, state->a_odd, state->b, half);
    nzk_status status = nzk_scalars_random(blinders, 2, error);
    if (status == NZK_OK)
        status = send(state, state->a, 1, &left, &blinders[0], error);
    if (status == NZK_OK)
        status = send(state, state->a_odd, 0, &right, &blinders[1], error);
    if (status != NZK_OK)
        return status;

    nzk_transcript_challenge(&x, state->transcript, NZK_IPA_TAG_ROUND);
    nzk_scalar_invert(&inverse, &x);
    nzk_vector_add_scaled(state->a, &inverse, state->a_odd, half);
    nzk_vector_add_scaled(state->b, &x, state->b_odd, half);
    nzk_vector_add_scaled(&state->blinder, &x, &blinders[0], 1);
    nzk_vector_add_scaled(&state->blinder, &inverse, &blinders[1], 1);
    state->length = half;
    state->challenges[state->pending++] = x;
    nzk_ipa_weights(state->weights, &nzk_scalar_one, state->challenges,
                    (size_t)1 << state->pending);
    if (state->pending == ROUNDS_A_FOLD && state->base_count >= FOLD_LEAST)
        return fold_bases(state, error);
    return NZK_OK;
}

/* Schnorr's proof of the last entry and the blinder, which reveals neither. */
static nzk_status finish(prover *state, nzk_error *error)
{
    nzk_scalar masks[2], product, challenge;
    nzk_status status = nzk_scalars_random(masks, 2, error);
    if (status != NZK_OK)
        return status;
    nzk_scalar_mul(&product, &masks[0], state->b);
    status = send(state, &masks[0], 0, &product, &masks[1], error);
    if (status != NZK_OK)
        return status;
    nzk_transcript_challenge(&challenge, state->transcript, NZK_IPA_TAG_FINAL);
    const nzk_scalar secrets[2] = {state->a[0], state->blinder};
    nzk_vector_add_scaled(masks, &challenge, secrets, 2);
    nzk_transcript_write_scalar(state->transcript, &masks[0]);
    nzk_transcript_write_scalar(state->transcript, &masks[1]);
    return state->transcript->written->failed ? nzk_no_memory(error) : NZK_OK;
}

static nzk_status run(prover *state, size_t slots, const nzk_scalar *value_blinder,
                      nzk_error *error)
{
    const size_t columns = state->original_columns;
    memcpy(state->bases, state->generators.g, columns * sizeof(nzk_point));
    memcpy(state->bases + columns, state->generators.auxiliary, slots * sizeof(nzk_point));
    state->weights[0] = nzk_scalar_one;
    nzk_transcript_challenge(&state->product_scale, state->transcript, NZK_IPA_TAG_PRODUCT);
    nzk_vector_add_scaled(&state->blinder, &state->product_scale, value_blinder, 1);
    nzk_status status = NZK_OK;
    while (status == NZK_OK && state->length > 1)
        status = run_round(state, error);
    return status == NZK_OK ? finish(state, error) : status;
}

static nzk_status prove(nzk_transcript *transcript, nzk_scalar *a, nzk_scalar *b, size_t columns,
                        size_t slots, const nzk_scalar *blinder, const nzk_scalar *value_blinder,
                        nzk_error *error)
{
    const size_t length = columns + slots, half = (length + 1) / 2;
    prover state = {.transcript = transcript,
                    .a = a,
                    .b = b,
                    .length = length,
                    .blinder = *blinder,
                    .base_count = length,
                    .original_columns = columns};
    nzk_status status = nzk_generators_get(&state.generators, columns, error);
    if (status != NZK_OK)
        return status;
    nzk_scalar *scalars = calloc(length + 2 * half + FOLD_LEAST, sizeof *scalars);
    state.bases = aligned_alloc(sizeof(nzk_point), length * sizeof(nzk_point));
    if (scalars != NULL && state.bases != NULL) {
        state.factors = scalars;
        state.a_odd = state.factors + length;
        state.b_odd = state.a_odd + half;
        state.weights = state.b_odd + half;
        status = run(&state, slots, value_blinder, error);
    } else {
        status = nzk_no_memory(error);
    }
    free(state.bases);
    free(scalars);
    return status;
}

nzk_status nzk_ipa_prove(nzk_transcript *transcript, nzk_scalar *a, const nzk_scalar *blinder,
                         const nzk_ipa_vector *b, nzk_error *error)
{
    nzk_status status = nzk_ipa_check_sizes(b, error);
    if (status != NZK_OK)
        return status;
    nzk_scalar *values = calloc(b->columns + b->slots, sizeof *values);
    if (values == NULL)
        return nzk_no_memory(error);
    fill_public_vector(values, b);
    status = prove(transcript, a, values, b->columns, b->slots, blinder, &(nzk_scalar){0}, error);
    free(values);
    return status;
}

nzk_status nzk_ipa_prove_folded(nzk_transcript *transcript, nzk_scalar *a, nzk_scalar *b,
                                size_t length, const nzk_scalar *blinder,
                                const nzk_scalar *value_blinder, nzk_error *error)
{
    NZK_CHECK(length > 0);
    return prove(transcript, a, b, length, 0, blinder, value_blinder, error);
}
