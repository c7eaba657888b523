#include <stdatomic.h>
#include <stdlib.h>

#include "src/commit/buckets.h"
#include "src/commit/pedersen.h"
#include "src/curve/msm.h"
#include "tests/curve/samples.h"

enum {
    COLUMNS = 4096
};

static nzk_generators generators;

static int load_generators(void **state)
{
    (void)state;
    return nzk_generators_get(&generators, COLUMNS, NULL) == NZK_OK ? 0 : -1;
}

static void assert_commitment(const nzk_point *found, const nzk_scalar *values,
                              const nzk_point *bases, size_t count, const nzk_scalar *blinder)
{
    nzk_point expected = plain_msm(values, bases, count);
    plain_add_multiple(&expected, blinder, generators.w);
    assert_points_equal(found, &expected);
}

static void integers_are_committed(void **state)
{
    (void)state;
    const int64_t values[] = {0, 1, -1, INT64_MIN, INT64_MAX, 1 << 15, -77};
    test_random random = {1};
    nzk_scalar scalars[sizeof values / sizeof values[0]];
    for (size_t count = 0; count <= sizeof values / sizeof values[0]; count++) {
        const nzk_scalar blinder = count % 2 ? draw_scalar(&random) : (nzk_scalar){0};
        for (size_t i = 0; i < count; i++)
            scalars[i] = scalar_of(values[i]);
        nzk_point point;
        nzk_error error;
        assert_ok(nzk_commit_integers(&point, values, count, &blinder, &error), &error);
        assert_commitment(&point, scalars, generators.g, count, &blinder);
    }
}

static void messages_stay_within_their_slots(void **state)
{
    (void)state;
    test_random random = {2};
    nzk_scalar *values = draw_scalars(&random, 10);
    const size_t last = NZK_AUXILIARY_COUNT - 9;
    nzk_point point;
    nzk_error error;
    assert_ok(nzk_commit_message(&point, values, last, 9, &values[9], &error), &error);
    assert_commitment(&point, values, generators.auxiliary + last, 9, &values[9]);
    assert_fails(nzk_commit_message(&point, values, last + 1, 9, &values[9], &error), NZK_BAD_INPUT,
                 &error, "slots");
    assert_fails(nzk_commit_message(&point, values, SIZE_MAX, 2, &values[9], &error), NZK_BAD_INPUT,
                 &error, "slots");
    free(values);
}

static void weights_are_committed_by_rows(void **state)
{
    (void)state;
    enum {
        ROWS = 70,
        LENGTH = 5,
        COUNT = ROWS * LENGTH - 2
    };
    test_random random = {3};
    int32_t weights[COUNT];
    nzk_scalar scalars[COUNT], *blinders = draw_scalars(&random, ROWS);
    for (size_t i = 0; i < COUNT; i++) {
        weights[i] = (int32_t)test_random_u64(&random) >> i % 32;
        scalars[i] = scalar_of(weights[i]);
    }
    nzk_point rows[ROWS];
    nzk_error error;
    assert_ok(nzk_commit_weight_rows(rows, weights, COUNT, LENGTH, blinders, &error), &error);
    for (size_t row = 0; row < ROWS; row++)
        assert_commitment(&rows[row], scalars + row * LENGTH, generators.g,
                          row == ROWS - 1 ? LENGTH - 2 : LENGTH, &blinders[row]);
    free(blinders);
}

/* A device that works until it has served `*context` calls, and then refuses. */
static bool run_on_device(void *context, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                          const nzk_point *points, size_t count, bool lasting)
{
    if (!lasting || atomic_fetch_sub((atomic_int *)context, 1) <= 0)
        return false;
    for (size_t row = 0; row < rows; row++)
        out[row] = plain_msm(scalars + row * count, points, count);
    return true;
}

static void a_device_may_take_any_share(void **state)
{
    for (int calls = 1; calls <= 4; calls++) {
        atomic_int calls_left = calls;
        nzk_msm_use_device(&(nzk_msm_device){&calls_left, 3, run_on_device});
        weights_are_committed_by_rows(state);
        nzk_msm_use_device(NULL);
        assert_true(calls_left <= 0);
    }
}

static void bucket_sums_commit_to_functions_of_the_keys(void **state)
{
    (void)state;
    enum {
        SETS = 6,
        TARGETS = 3, /* the last gets no term */
        TERMS = 16,
        KEYS = 300
    };
    const size_t key_counts[SETS] = {1, 2, 17, KEYS, KEYS, KEYS};
    const size_t counts[SETS] = {2500, 40, 1100, 3000, 20, 0};
    test_random random = {4};
    static uint16_t keys[SETS][COLUMNS];
    nzk_buckets *buckets[SETS];
    nzk_error error;
    for (size_t set = 0; set < SETS; set++) {
        for (size_t i = 0; i < counts[set]; i++)
            keys[set][i] =
                i % 11 == 3 ? NZK_NO_KEY : (uint16_t)test_random_below(&random, key_counts[set]);
        assert_ok(nzk_buckets_new(&buckets[set], keys[set], counts[set], 100 * set, key_counts[set],
                                  &error),
                  &error);
    }
    int64_t integers[KEYS];
    nzk_scalar *scalars = draw_scalars(&random, KEYS);
    for (size_t key = 0; key < KEYS; key++)
        integers[key] = (int64_t)test_random_u64(&random) >> key % 64;

    nzk_bucket_term terms[TERMS];
    static nzk_scalar values[TARGETS][COLUMNS];
    for (size_t t = 0; t < TERMS; t++) {
        const size_t set = t % SETS, target = test_random_below(&random, TARGETS - 1);
        const bool whole = test_random_below(&random, 2) || t == 0;
        terms[t] = (nzk_bucket_term){buckets[set], whole ? integers : NULL, whole ? NULL : scalars,
                                     target};
        for (size_t i = 0; i < counts[set]; i++) {
            const uint16_t key = keys[set][i];
            if (key == NZK_NO_KEY)
                continue;
            const nzk_scalar value = whole ? scalar_of(integers[key]) : scalars[key];
            nzk_scalar_add(&values[target][100 * set + i], &values[target][100 * set + i], &value);
        }
    }
    nzk_point sums[TARGETS] = {*generators.w, *generators.w, *generators.w};
    assert_ok(nzk_buckets_accumulate(sums, TARGETS, terms, TERMS, &error), &error);
    for (size_t target = 0; target < TARGETS; target++)
        assert_commitment(&sums[target], values[target], generators.g, COLUMNS, &nzk_scalar_one);

    terms[0].target = TARGETS;
    assert_fails(nzk_buckets_accumulate(sums, TARGETS, terms, TERMS, &error), NZK_BAD_INPUT, &error,
                 "names sum");
    for (size_t set = 0; set < SETS; set++)
        nzk_buckets_free(buckets[set]);
    free(scalars);
}

static void a_key_outside_its_table_is_refused(void **state)
{
    (void)state;
    const uint16_t keys[] = {0, 3, 4};
    nzk_buckets *buckets;
    nzk_error error;
    assert_fails(nzk_buckets_new(&buckets, keys, 3, 0, 4, &error), NZK_BAD_INPUT, &error, "key 4");
    assert_null(buckets);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_are_committed),
        cmocka_unit_test(messages_stay_within_their_slots),
        cmocka_unit_test(weights_are_committed_by_rows),
        cmocka_unit_test(a_device_may_take_any_share),
        cmocka_unit_test(bucket_sums_commit_to_functions_of_the_keys),
        cmocka_unit_test(a_key_outside_its_table_is_refused),
    };
    return cmocka_run_group_tests(tests, load_generators, NULL);
}
