#include "src/commit/ipa.h"

#include <stdlib.h>
#include <string.h>

#include "src/curve/msm.h"
#include "src/field/vector.h"
#include "tests/curve/samples.h"

enum {
    ITEM = 32
};

/* A statement, its witness and a proof. Tests change any of them. */
typedef struct {
    nzk_ipa_vector b;
    size_t length;
    nzk_scalar *drawn; /* b's point, then its slots */
    nzk_scalar *a, *b_values, blinder, value;
    nzk_point *bases, commitment;
    nzk_bytes proof;
} claim;

static nzk_generators generators;
static const nzk_digest seed = {{1}};

static int load_generators(void **state)
{
    (void)state;
    return nzk_generators_get(&generators, 4096, NULL) == NZK_OK ? 0 : -1;
}

static void commit_to_witness(claim *c)
{
    nzk_error error;
    assert_ok(nzk_msm(&c->commitment, c->a, c->bases, c->length, &error), &error);
    plain_add_multiple(&c->commitment, &c->blinder, generators.w);
    nzk_vector_dot(&c->value, c->a, c->b_values, c->length);
}

static void prove(claim *c)
{
    nzk_scalar *a = memcpy(cleared_memory(c->length, sizeof *a), c->a, c->length * sizeof *a);
    nzk_transcript transcript;
    nzk_error error;
    nzk_bytes_free(&c->proof);
    nzk_transcript_start_writing(&transcript, &seed, &c->proof);
    assert_ok(nzk_ipa_prove(&transcript, a, &c->blinder, &c->b, &error), &error);
    assert_int_equal(c->proof.size, nzk_ipa_size(c->b.columns, c->b.slots));
    free(a);
}

static claim true_claim(test_random *random, size_t columns, size_t variables, size_t slots)
{
    claim c = {.length = columns + slots, .drawn = draw_scalars(random, variables + slots)};
    c.b = (nzk_ipa_vector){columns, variables, c.drawn, slots, c.drawn + variables};
    c.a = draw_scalars(random, c.length);
    c.blinder = draw_scalar(random);
    c.b_values = cleared_memory(c.length, sizeof *c.b_values);
    c.bases = cleared_memory(c.length, sizeof *c.bases);
    for (size_t i = 0; i < c.length; i++) {
        c.bases[i] = i < columns ? generators.g[i] : generators.auxiliary[i - columns];
        c.b_values[i] = i < columns ? nzk_scalar_one : c.b.slot_values[i - columns];
        for (size_t k = 0; i < columns && k < variables; k++) {
            nzk_scalar factor = c.b.point[k];
            if ((i >> k & 1) == 0)
                nzk_scalar_sub(&factor, &nzk_scalar_one, &factor);
            nzk_scalar_mul(&c.b_values[i], &c.b_values[i], &factor);
        }
    }
    commit_to_witness(&c);
    prove(&c);
    return c;
}

static void free_claim(claim *c)
{
    free(c->drawn);
    free(c->a);
    free(c->b_values);
    free(c->bases);
    nzk_bytes_free(&c->proof);
}

/* NULL if the proof does not decode. `extra` is a further part of P, or NULL. */
static nzk_point_equation *read_opening(const claim *c, const nzk_ipa_part *extra)
{
    nzk_ipa_part parts[2] = {{&nzk_scalar_one, &c->commitment, 1, false}};
    if (extra != NULL)
        parts[1] = *extra;
    nzk_transcript transcript;
    nzk_point_equation *opening;
    nzk_error error;
    nzk_transcript_start_reading(&transcript, &seed, c->proof.data, c->proof.size);
    const nzk_status status =
        nzk_ipa_read(&opening, &transcript, parts, 2, &c->b, &c->value, &error);
    assert_int_equal(status, opening != NULL ? NZK_OK : NZK_REJECTED);
    return opening;
}

static void check_and_free(bool *holds, nzk_point_equation **openings, size_t count)
{
    nzk_error error;
    assert_ok(nzk_point_equations_check(holds, (const nzk_point_equation *const *)openings, count,
                                        &error),
              &error);
    for (size_t i = 0; i < count; i++)
        nzk_point_equation_free(openings[i]);
}

static bool accepted(const claim *c)
{
    nzk_point_equation *opening = read_opening(c, NULL);
    bool holds = false;
    if (opening != NULL)
        check_and_free(&holds, &opening, 1);
    return holds;
}

/* The verifier of docs/protocol/commitments.md, a round at a time. It takes its challenges from
 * c->proof and its points from `sent`, so the two can differ. Returns what should be the identity,
 * and gives the factor that each sent point has in it. */
static nzk_point plain_remainder(nzk_scalar *factors, const claim *c, const nzk_bytes *sent)
{
    nzk_scalar b[64], x, scale, answers[2];
    nzk_point bases[64], points[16], sum = c->commitment;
    nzk_transcript transcript;
    nzk_error error;
    require(c->length <= 64);
    memcpy(b, c->b_values, c->length * sizeof *b);
    memcpy(bases, c->bases, c->length * sizeof *bases);
    nzk_transcript_start_reading(&transcript, &seed, c->proof.data, c->proof.size);
    nzk_transcript_challenge(&scale, &transcript, "ipa-product");
    const nzk_point u = plain_msm(&scale, generators.u, 1);
    size_t count = 0;
    for (size_t length = c->length; length > 1; length -= length / 2, count += 2) {
        assert_ok(nzk_transcript_read_points(points, 2, &transcript, &error), &error);
        nzk_transcript_challenge(&factors[count], &transcript, "ipa-round");
        nzk_scalar_invert(&factors[count + 1], &factors[count]);
        for (size_t i = 0; 2 * i < length; i++) {
            b[i] = b[2 * i];
            bases[i] = bases[2 * i];
            if (2 * i + 1 < length) {
                nzk_vector_add_scaled(&b[i], &factors[count], &b[2 * i + 1], 1);
                plain_add_multiple(&bases[i], &factors[count], &bases[2 * i + 1]);
            }
        }
    }
    assert_ok(nzk_transcript_read_points(points, 1, &transcript, &error), &error);
    nzk_transcript_challenge(&x, &transcript, "ipa-final");
    nzk_scalar_invert(&factors[count], &x);
    for (size_t i = 0; i < 2; i++) {
        assert_ok(nzk_transcript_read_scalar(&answers[i], &transcript, &error), &error);
        nzk_scalar_mul(&answers[i], &answers[i], &factors[count]);
        nzk_scalar_negate(&answers[i], &answers[i]);
    }
    require(nzk_points_decode(points, (const nzk_encoded_point *)sent->data, count + 1));
    for (size_t i = 0; i <= count; i++)
        plain_add_multiple(&sum, &factors[i], &points[i]);
    plain_add_multiple(&sum, &c->value, &u);
    plain_add_multiple(&bases[0], &b[0], &u);
    plain_add_multiple(&sum, &answers[0], &bases[0]);
    plain_add_multiple(&sum, &answers[1], generators.w);
    return sum;
}

static void true_claims_of_any_shape_are_accepted(void **state)
{
    (void)state;
    static const size_t shapes[][3] = {
        {1, 0, 0},   {0, 0, 1},     {0, 3, 5},     {2, 1, 0},     {3, 2, 0},
        {1, 4, 1},   {8, 3, 1},     {13, 4, 20},   {5, 30, 2},    {255, 8, 0},
        {256, 8, 0}, {500, 9, 384}, {512, 9, 300}, {2049, 12, 7},
    };
    test_random random = {1};
    for (size_t i = 0; i < sizeof shapes / sizeof shapes[0]; i++) {
        claim c = true_claim(&random, shapes[i][0], shapes[i][1], shapes[i][2]);
        assert_true(accepted(&c));
        if (c.length <= 64) {
            nzk_scalar factors[16];
            const nzk_point remainder = plain_remainder(factors, &c, &c.proof);
            assert_true(nzk_point_is_identity(&remainder));
        }
        free_claim(&c);
    }
    assert_int_equal(nzk_ipa_size(49152, 300), 1120);
}

static void impossible_shapes_are_refused(void **state)
{
    (void)state;
    const nzk_ipa_vector shapes[] = {{.columns = 0},
                                     {.columns = 5, .variables = 2},
                                     {.slots = NZK_AUXILIARY_COUNT + 1},
                                     {.columns = NZK_GENERATORS_MAX + 1, .variables = 30}};
    for (size_t i = 0; i < sizeof shapes / sizeof shapes[0]; i++) {
        nzk_point_equation *opening;
        nzk_error error;
        assert_fails(nzk_ipa_read(&opening, NULL, NULL, 0, &shapes[i], NULL, &error), NZK_BAD_INPUT,
                     &error, "cannot have");
        assert_fails(nzk_ipa_prove(NULL, NULL, &nzk_scalar_one, &shapes[i], &error), NZK_BAD_INPUT,
                     &error, "cannot have");
    }
}

static void increase(nzk_scalar *value)
{
    nzk_scalar_add(value, value, &nzk_scalar_one);
}

/* The prover changes one entry of its witness, and claims the product that follows from it. */
static void another_witness_is_rejected(void **state)
{
    (void)state;
    test_random random = {2};
    for (size_t i = 0; i <= 11; i++) {
        claim c = true_claim(&random, 7, 3, 4);
        increase(i < c.length ? &c.a[i] : &c.blinder);
        nzk_vector_dot(&c.value, c.a, c.b_values, c.length);
        prove(&c);
        assert_false(accepted(&c));
        free_claim(&c);
    }
}

/* A false value, alone or made up for by a multiple of U in the commitment. The latter would pass
 * if U were not scaled by a challenge. */
static void a_false_value_is_rejected(void **state)
{
    (void)state;
    test_random random = {3};
    claim c = true_claim(&random, 7, 3, 4);
    nzk_scalar_sub(&c.value, &c.value, &nzk_scalar_one);
    assert_false(accepted(&c));
    nzk_point_add(&c.commitment, &c.commitment, generators.u);
    assert_false(accepted(&c));
    free_claim(&c);
}

static void nothing_hides_beyond_the_length(void **state)
{
    (void)state;
    test_random random = {4};
    const nzk_point *beyond[2] = {&generators.g[7], &generators.auxiliary[4]};
    for (size_t i = 0; i < 2; i++) {
        claim c = true_claim(&random, 7, 3, 4);
        nzk_point_add(&c.commitment, &c.commitment, beyond[i]);
        assert_false(accepted(&c));
        free_claim(&c);
    }
}

/* Knowing the challenges, a forger corrects one point so that a false value's equation holds. */
static void points_chosen_after_their_challenge_are_rejected(void **state)
{
    (void)state;
    test_random random = {5};
    claim c = true_claim(&random, 4, 2, 2);
    increase(&c.value);
    nzk_scalar factors[16];
    const nzk_point remainder = plain_remainder(factors, &c, &c.proof);
    for (size_t i = 0; i < c.proof.size / ITEM - 2; i++) {
        claim forged = c;
        forged.proof = (nzk_bytes){0};
        nzk_bytes_append(&forged.proof, c.proof.data, c.proof.size);
        nzk_encoded_point *item = (nzk_encoded_point *)forged.proof.data + i;
        nzk_point point;
        nzk_scalar correction;
        require(nzk_point_decode(&point, item));
        nzk_scalar_invert(&correction, &factors[i]);
        nzk_scalar_negate(&correction, &correction);
        plain_add_multiple(&point, &correction, &remainder);
        nzk_point_encode(item, &point);
        point = plain_remainder(factors, &c, &forged.proof);
        assert_true(nzk_point_is_identity(&point));
        assert_false(accepted(&forged));
        nzk_bytes_free(&forged.proof);
    }
    free_claim(&c);
}

static void any_changed_byte_is_rejected(void **state)
{
    (void)state;
    test_random random = {6};
    claim c = true_claim(&random, 3, 2, 2);
    for (size_t i = 0; i < c.proof.size; i++) {
        const uint8_t bit = (uint8_t)(1 << i % 8);
        c.proof.data[i] ^= bit;
        assert_false(accepted(&c));
        c.proof.data[i] ^= bit;
    }
    assert_true(accepted(&c));
    memset(c.proof.data, 0, c.proof.size);
    assert_false(accepted(&c));
    while (c.proof.size-- > 0)
        assert_null(read_opening(&c, NULL));
    free_claim(&c);
}

/* Even for a witness of zeros, with the same challenges at the start. */
static void two_proofs_share_nothing(void **state)
{
    (void)state;
    test_random random = {7};
    claim c = true_claim(&random, 6, 3, 3);
    memset(c.a, 0, c.length * sizeof *c.a);
    c.blinder = (nzk_scalar){0};
    commit_to_witness(&c);
    nzk_bytes items = {0};
    for (size_t i = 0; i < 2; i++) {
        prove(&c);
        assert_true(accepted(&c));
        nzk_bytes_append(&items, c.proof.data, c.proof.size);
    }
    for (size_t i = 0; i < items.size; i += ITEM)
        for (size_t j = 0; j < i; j += ITEM)
            assert_memory_not_equal(items.data + i, items.data + j, ITEM);
    nzk_bytes_free(&items);
    free_claim(&c);
}

/* Each P has a part over a prefix of the same shared points. The false ones are off by opposite
 * amounts in turn, so a plain sum of the equations would hide pairs of them. */
static void a_joint_check_names_the_false_openings(void **state)
{
    (void)state;
    enum {
        COUNT = 5
    };
    test_random random = {8};
    nzk_point shared[COUNT];
    nzk_scalar *scalars = draw_scalars(&random, (size_t)2 * COUNT);
    claim claims[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        shared[i] = draw_point(&random);
    for (size_t i = 0; i < COUNT; i++) {
        claims[i] = true_claim(&random, 1 + 3 * i % 7, 3, i);
        nzk_point rest = plain_msm(scalars + i, shared, 1 + 2 * i % COUNT);
        nzk_point_negate(&rest, &rest);
        nzk_point_add(&claims[i].commitment, &claims[i].commitment, &rest);
    }
    for (unsigned false_ones = 0; false_ones < 1 << COUNT; false_ones++) {
        nzk_point_equation *openings[COUNT];
        nzk_point offset = *generators.w;
        for (size_t i = 0; i < COUNT; i++) {
            claim c = claims[i];
            if (false_ones >> i & 1) {
                nzk_point_add(&c.commitment, &c.commitment, &offset);
                nzk_point_negate(&offset, &offset);
            }
            openings[i] =
                read_opening(&c, &(nzk_ipa_part){scalars + i, shared, 1 + 2 * i % COUNT, true});
        }
        bool holds[COUNT];
        check_and_free(holds, openings, COUNT);
        for (size_t i = 0; i < COUNT; i++)
            assert_int_equal(holds[i], (false_ones >> i & 1) == 0);
    }
    for (size_t i = 0; i < COUNT; i++)
        free_claim(&claims[i]);
    free(scalars);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(true_claims_of_any_shape_are_accepted),
        cmocka_unit_test(impossible_shapes_are_refused),
        cmocka_unit_test(another_witness_is_rejected),
        cmocka_unit_test(a_false_value_is_rejected),
        cmocka_unit_test(nothing_hides_beyond_the_length),
        cmocka_unit_test(points_chosen_after_their_challenge_are_rejected),
        cmocka_unit_test(any_changed_byte_is_rejected),
        cmocka_unit_test(two_proofs_share_nothing),
        cmocka_unit_test(a_joint_check_names_the_false_openings),
    };
    return cmocka_run_group_tests(tests, load_generators, NULL);
}
