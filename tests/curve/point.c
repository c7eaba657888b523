#include <jansson.h>

#include "src/base/hex.h"
#include "src/curve/endomorphism.h"
#include "src/curve/hash_to_curve.h"
#include "tests/curve/samples.h"

enum {
    FIRST_VECTOR = 2 /* a line on the source and one of column names come first */
};

static json_t *read_vectors(const char *path)
{
    /* Columns that are not read here hold integers past 2^63. */
    json_t *vectors = json_load_file(path, JSON_DECODE_INT_AS_REAL, NULL);
    require(json_array_size(vectors) > FIRST_VECTOR);
    return vectors;
}

static const char *cell(const json_t *vectors, size_t row, size_t column)
{
    const char *text = json_string_value(json_array_get(json_array_get(vectors, row), column));
    require(text != NULL);
    return text;
}

static size_t from_hex(void *out, size_t most, const char *hex)
{
    size_t size = 0;
    nzk_error error;
    assert_ok(nzk_hex_decode(out, &size, 1, most, hex, &error), &error);
    return size;
}

static bool decodes(nzk_point *out, const char *hex)
{
    nzk_encoded_point encoded;
    assert_int_equal(from_hex(&encoded, sizeof encoded, hex), sizeof encoded);
    return nzk_point_decode(out, &encoded);
}

static void hashing_matches_zcash(void **state)
{
    (void)state;
    json_t *vectors = read_vectors(test_data_path("pallas/orchard_group_hash.json"));
    for (size_t row = FIRST_VECTOR; row < json_array_size(vectors); row++) {
        char domain[128] = {0};
        uint8_t message[512];
        from_hex(domain, sizeof domain - 1, cell(vectors, row, 0));
        const size_t size = from_hex(message, sizeof message, cell(vectors, row, 1));
        nzk_point point;
        nzk_error error;
        assert_ok(nzk_hash_to_curve(&point, domain, message, size, 1, &error), &error);
        assert_point_is(&point, cell(vectors, row, 2));
    }
    json_decref(vectors);
}

static void mapping_matches_zcash(void **state)
{
    (void)state;
    json_t *vectors = read_vectors(test_data_path("pallas/orchard_map_to_curve.json"));
    for (size_t row = FIRST_VECTOR; row < json_array_size(vectors); row++) {
        uint8_t bytes[32];
        nzk_coordinate value;
        nzk_point point;
        from_hex(bytes, sizeof bytes, cell(vectors, row, 0));
        assert_true(nzk_coordinate_decode(&value, bytes));
        nzk_map_to_isogenous_curve(&point, &value, 1);
        assert_point_is(&point, cell(vectors, row, 1));
    }
    json_decref(vectors);
}

static void multiples_match_zcash_keys(void **state)
{
    (void)state;
    const char *keys_path = test_data_path("pallas/orchard_key_components.json");
    json_t *generators = read_vectors(test_data_path("pallas/orchard_generators.json"));
    json_t *keys = read_vectors(keys_path);
    nzk_point base, key;
    nzk_error error;
    assert_ok(nzk_hash_to_curve(&base, "z.cash:Orchard", "G", 1, 1, &error), &error);
    assert_point_is(&base, cell(generators, FIRST_VECTOR, 0));
    for (size_t row = FIRST_VECTOR; row < json_array_size(keys); row++) {
        uint8_t bytes[32];
        nzk_scalar secret;
        from_hex(bytes, sizeof bytes, cell(keys, row, 1));
        assert_true(nzk_scalar_decode(&secret, bytes));
        nzk_point_mul(&key, &secret, &base);
        assert_point_is(&key, cell(keys, row, 2));
        key = plain_msm(&secret, &base, 1);
        assert_point_is(&key, cell(keys, row, 2));
    }
    json_decref(keys);
    json_decref(generators);
}

static void a_point_has_one_encoding(void **state)
{
    (void)state;
    nzk_point point, opposite;
    assert_true(
        decodes(&point, "0000000000000000000000000000000000000000000000000000000000000000"));
    assert_points_equal(&point, &(nzk_point){0});
    assert_point_is(&point, "0000000000000000000000000000000000000000000000000000000000000000");
    assert_true(
        decodes(&point, "0100000000000000000000000000000000000000000000000000000000000000"));
    assert_true(
        decodes(&opposite, "0100000000000000000000000000000000000000000000000000000000000080"));
    assert_false(nzk_point_equal(&point, &opposite));
    nzk_point_add(&point, &point, &opposite);
    assert_true(nzk_point_is_identity(&point));

    static const char *const refused[] = {
        "0000000000000000000000000000000000000000000000000000000000000080", /* an odd identity */
        "0200000000000000000000000000000000000000000000000000000000000000", /* 13 is no square */
        "01000000ed302d991bf94c09fc98462200000000000000000000000000000040", /* p, for 0 */
        "02000000ed302d991bf94c09fc98462200000000000000000000000000000040", /* p + 1, for 1 */
        "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
    };
    for (size_t i = 0; i < sizeof refused / sizeof refused[0]; i++)
        assert_false(decodes(&point, refused[i]));
}

static void arrays_decode_whole_or_not_at_all(void **state)
{
    (void)state;
    enum {
        COUNT = 131
    };
    test_random random = {1};
    nzk_point points[COUNT], decoded[COUNT];
    nzk_encoded_point encoded[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        points[i] = i % 9 == 0 ? (nzk_point){0} : draw_point(&random);
        nzk_point_encode(&encoded[i], &points[i]);
    }
    assert_true(nzk_points_decode(decoded, encoded, COUNT));
    assert_memory_equal(decoded, points, sizeof points);
    for (size_t i = 0; i < COUNT; i += 13) {
        const nzk_encoded_point kept = encoded[i];
        encoded[i] = (nzk_encoded_point){{2}};
        assert_false(nzk_points_decode(decoded, encoded, COUNT));
        encoded[i] = kept;
    }
}

static void small_multiples_are_repeated_sums(void **state)
{
    (void)state;
    test_random random = {2};
    const nzk_point point = draw_point(&random);
    nzk_point sum = {0}, multiple;
    for (int times = 0; times < 20; times++) {
        nzk_scalar factor = scalar_of(times);
        nzk_point_mul(&multiple, &factor, &point);
        assert_points_equal(&multiple, &sum);
        factor = scalar_of(-times);
        nzk_point_mul(&multiple, &factor, &point);
        nzk_point_add(&multiple, &multiple, &sum);
        assert_points_equal(&multiple, &(nzk_point){0});
        nzk_point_add(&sum, &sum, &point);
    }
}

static void halves_are_short_and_add_up(void **state)
{
    (void)state;
    uint8_t bytes[32];
    nzk_scalar lambda, value;
    from_hex(bytes, 32, "4f0eaa50e0d2a92aaf33c0477d46ed0f5a0ff71cd8b41d518e523e28589a8106");
    assert_true(nzk_scalar_decode(&lambda, bytes));
    test_random random = {3};
    nzk_point point = draw_point(&random);
    const nzk_point multiple = plain_msm(&lambda, &point, 1);
    nzk_point_twist(&point, &point);
    assert_points_equal(&point, &multiple);

    const nzk_wide bound = ((nzk_wide)1 << 120) * 111; /* 0.867 2^127 */
    for (int i = 0; i < 20000; i++) {
        /* Inverses of small numbers lie on the borders between lattice points. */
        value = i < 100 ? scalar_of(i - 50) : draw_scalar(&random);
        if (i < 100)
            nzk_scalar_invert(&value, &value);
        nzk_wide halves[2];
        nzk_scalar_split(halves, &value);
        assert_true(-bound < halves[0] && halves[0] < bound);
        assert_true(-bound < halves[1] && halves[1] < bound);
        nzk_scalar low = scalar_of(halves[0]), sum = scalar_of(halves[1]);
        nzk_scalar_mul(&sum, &sum, &lambda);
        nzk_scalar_add(&sum, &sum, &low);
        assert_true(nzk_scalar_equal(&sum, &value));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hashing_matches_zcash),
        cmocka_unit_test(mapping_matches_zcash),
        cmocka_unit_test(multiples_match_zcash_keys),
        cmocka_unit_test(a_point_has_one_encoding),
        cmocka_unit_test(arrays_decode_whole_or_not_at_all),
        cmocka_unit_test(small_multiples_are_repeated_sums),
        cmocka_unit_test(halves_are_short_and_add_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
