/* Both fields against OpenSSL's big numbers, and the lanes against single elements. */
#include <openssl/bn.h>
#include <string.h>

#include "src/base/hex.h"
#include "src/base/json.h"
#include "src/field/element.h"
#include "src/field/kernels.h"
#include "tests/field/samples.h"

enum {
    ROUNDS = 600
};

typedef struct {
    const nzk_field *field;
    BN_CTX *context;
    BIGNUM *modulus, *a, *b, *result;
} oracle;

static void on_both_fields(void (*check)(const oracle *big, test_random *random))
{
    const char *const moduli[] = {
        "40000000000000000000000000000000224698fc094cf91b992d30ed00000001",
        "40000000000000000000000000000000224698fc0994a8dd8c46eb2100000001"};
    const nzk_field *const fields[] = {&nzk_coordinate_field, &nzk_scalar_field};
    for (int k = 0; k < 2; k++) {
        oracle big = {fields[k], BN_CTX_new(), NULL, BN_new(), BN_new(), BN_new()};
        require(BN_hex2bn(&big.modulus, moduli[k]));
        test_random random = {1};
        for (int i = 0; i < ROUNDS; i++)
            check(&big, &random);
        BN_free(big.modulus);
        BN_free(big.a);
        BN_free(big.b);
        BN_free(big.result);
        BN_CTX_free(big.context);
    }
}

static void draw(uint64_t out[4], BIGNUM *number, const oracle *big, test_random *random)
{
    uint8_t bytes[32];
    sample_element(out, random, big->field->modulus);
    nzk_element_encode(bytes, out, big->field);
    require(BN_lebin2bn(bytes, sizeof bytes, number));
}

/* Compares Montgomery forms, so that an unreduced result fails too. */
static void expect_result(const uint64_t found[4], const oracle *big)
{
    uint8_t bytes[32];
    uint64_t wanted[4];
    require(BN_bn2lebinpad(big->result, bytes, sizeof bytes) == sizeof bytes);
    require(nzk_element_decode(wanted, bytes, big->field));
    assert_memory_equal(found, wanted, sizeof wanted);
}

static void check_arithmetic(const oracle *big, test_random *random)
{
    uint64_t a[4], b[4], found[4];
    draw(a, big->a, big, random);
    draw(b, big->b, big, random);
    nzk_montgomery_add(found, a, b, big->field->modulus);
    require(BN_mod_add(big->result, big->a, big->b, big->modulus, big->context));
    expect_result(found, big);
    nzk_montgomery_sub(found, a, b, big->field->modulus);
    require(BN_mod_sub(big->result, big->a, big->b, big->modulus, big->context));
    expect_result(found, big);
    nzk_element_mul(b, a, b, big->field);
    require(BN_mod_mul(big->result, big->a, big->b, big->modulus, big->context));
    expect_result(b, big);
    nzk_element_invert(a, a, big->field);
    BN_zero(big->result);
    require(BN_is_zero(big->a) || BN_mod_inverse(big->result, big->a, big->modulus, big->context));
    expect_result(a, big);
}

static void arithmetic_matches_big_numbers(void **state)
{
    (void)state;
    on_both_fields(check_arithmetic);
}

static void check_reading(const oracle *big, test_random *random)
{
    uint8_t bytes[64];
    uint64_t found[4];
    memset(bytes, 0xff, sizeof bytes);
    test_random_bytes(random, bytes, test_random_below(random, sizeof bytes + 1));
    nzk_element_from_uniform(found, bytes, big->field);
    require(BN_lebin2bn(bytes, sizeof bytes, big->a));
    require(BN_nnmod(big->result, big->a, big->modulus, big->context));
    expect_result(found, big);

    /* Around 1, 2 and 3 times the modulus: only what is below it decodes. */
    require(BN_copy(big->a, big->modulus) && BN_mul_word(big->a, 1 + test_random_below(random, 3)));
    require(BN_sub_word(big->a, test_random_below(random, 2)));
    if (test_random_below(random, 2))
        require(BN_set_bit(big->a, (int)test_random_below(random, 256)));
    require(BN_bn2lebinpad(big->a, bytes, 32) == 32);
    assert_int_equal(nzk_element_decode(found, bytes, big->field),
                     BN_cmp(big->a, big->modulus) < 0);
}

static void bytes_are_reduced_or_refused(void **state)
{
    (void)state;
    on_both_fields(check_reading);
}

static void integers_keep_their_sign(void **state)
{
    (void)state;
    nzk_scalar found, wanted = nzk_scalar_one;
    nzk_scalar_negate(&wanted, &wanted);
    for (int bit = 0; bit < 128; bit++) {
        nzk_scalar_from_int(&found, (nzk_wide)(~(nzk_double_word)0 << bit));
        require(nzk_scalar_equal(&found, &wanted));
        nzk_scalar_add(&wanted, &wanted, &wanted);
    }
    nzk_coordinate sum, lowest;
    nzk_coordinate_from_int(&sum, INT64_MAX);
    nzk_coordinate_from_int(&lowest, INT64_MIN);
    nzk_coordinate_add(&sum, &sum, &lowest);
    nzk_coordinate_add(&sum, &sum, &nzk_coordinate_one);
    require(nzk_coordinate_is_zero(&sum));
}

static void random_scalars_differ(void **state)
{
    (void)state;
    nzk_scalar values[130] = {{{0}}};
    nzk_error error;
    assert_ok(nzk_scalars_random(values, 129, &error), &error);
    require(nzk_scalar_is_zero(&values[129]));
    for (size_t i = 0; i < 130; i++)
        for (size_t k = 0; k < i; k++)
            require(!nzk_scalar_equal(&values[i], &values[k]));
}

static void roots_square_to_their_values(void **state)
{
    (void)state;
    enum {
        COUNT = 203
    };
    test_random random = {2};
    nzk_coordinate values[COUNT], roots[COUNT], non_square;
    bool is_square[COUNT];
    nzk_coordinate_from_int(&non_square, -13);
    for (size_t i = 0; i < COUNT; i++) {
        sample_element(values[i].limbs, &random, nzk_coordinate_modulus());
        nzk_coordinate_square(&values[i], &values[i]);
        if (i % 3 == 0)
            nzk_coordinate_mul(&values[i], &values[i], &non_square);
    }
    nzk_coordinates_sqrt(roots, is_square, values, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(is_square[i], i % 3 != 0 || nzk_coordinate_is_zero(&values[i]));
        if (!is_square[i])
            nzk_coordinate_mul(&values[i], &values[i], &non_square);
        nzk_coordinate_square(&roots[i], &roots[i]);
        require(nzk_coordinate_equal(&roots[i], &values[i]));
    }
}

/* Zcash's points are on y^2 = x^3 + 5, so each x must give a square. */
static void published_points_have_roots(void **state)
{
    (void)state;
    json_t *vectors = json_load_file(test_data_path("pallas/orchard_generators.json"), 0, NULL);
    const json_t *points = json_array_get(vectors, 2);
    require(json_array_size(points) > 0);
    for (size_t i = 0; i < json_array_size(points); i++) {
        uint8_t bytes[32];
        nzk_coordinate x, y, right, five;
        const char *text = json_string_value(json_array_get(points, i));
        nzk_error error;
        assert_ok(nzk_hex_decode(bytes, NULL, sizeof bytes, sizeof bytes, text, &error), &error);
        bytes[31] &= 0x7f;
        require(nzk_coordinate_decode(&x, bytes));
        nzk_coordinate_from_int(&five, 5);
        nzk_coordinate_square(&right, &x);
        nzk_coordinate_mul(&right, &right, &x);
        nzk_coordinate_add(&right, &right, &five);
        require(nzk_coordinate_sqrt(&y, &right));
        nzk_coordinate_square(&y, &y);
        require(nzk_coordinate_equal(&y, &right));
    }
    json_decref(vectors);
}

static void lanes_match_single_elements(void **state)
{
    (void)state;
    test_random random = {3};
    for (int round = 0; round < 4 * ROUNDS; round++) {
        nzk_coordinate a[NZK_MOST_LANES], b[NZK_MOST_LANES], found[NZK_MOST_LANES];
        for (size_t k = 0; k < NZK_MOST_LANES; k++) {
            sample_element(a[k].limbs, &random, nzk_coordinate_modulus());
            sample_element(b[k].limbs, &random, nzk_coordinate_modulus());
        }
        nzk_coordinate_kernels_of(nzk_cpu_path())->exercise(found, a, b);
        for (size_t k = 0; k < NZK_MOST_LANES; k++) {
            nzk_coordinate wanted, square;
            nzk_coordinate_sub(&wanted, &a[k], &b[k]);
            nzk_coordinate_sub(&wanted, &wanted, &b[k]);
            nzk_coordinate_mul(&wanted, &wanted, &b[k]);
            nzk_coordinate_square(&square, &a[k]);
            nzk_coordinate_add(&wanted, &wanted, &square);
            require(
                nzk_coordinate_equal(&found[k], nzk_coordinate_is_zero(&a[k]) ? &b[k] : &wanted));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arithmetic_matches_big_numbers),
        cmocka_unit_test(bytes_are_reduced_or_refused),
        cmocka_unit_test(integers_keep_their_sign),
        cmocka_unit_test(random_scalars_differ),
        cmocka_unit_test(roots_square_to_their_values),
        cmocka_unit_test(published_points_have_roots),
        cmocka_unit_test(lanes_match_single_elements),
    };
    return run_on_every_path(tests, sizeof tests / sizeof tests[0]);
}
