#include <stdlib.h>

#include "src/curve/adder.h"
#include "src/curve/fold.h"
#include "src/curve/msm.h"
#include "src/field/cpu.h"
#include "src/field/vector.h"
#include "tests/curve/samples.h"

/* Points with known logarithms, so that any sum can be checked with one multiplication. */
typedef struct {
    nzk_point base, *points;
    nzk_scalar *logarithms;
} known_points;

/* Draws from `distinct` points, their opposites and the identity. */
static known_points draw_known_points(test_random *random, size_t count, size_t distinct)
{
    known_points known = {draw_point(random), cleared_memory(count, sizeof(nzk_point)),
                          cleared_memory(count, sizeof(nzk_scalar))};
    nzk_point *pool = cleared_memory(distinct + 1, sizeof *pool);
    nzk_scalar *logarithms = cleared_memory(distinct + 1, sizeof *logarithms);
    pool[1] = known.base;
    logarithms[1] = nzk_scalar_one;
    for (size_t i = 2; i <= distinct; i++) {
        const size_t other = 1 + test_random_below(random, i - 1);
        nzk_point_add(&pool[i], &pool[i - 1], &pool[other]);
        nzk_scalar_add(&logarithms[i], &logarithms[i - 1], &logarithms[other]);
    }
    for (size_t i = 0; i < count; i++) {
        const size_t choice = test_random_below(random, distinct + 1);
        known.points[i] = pool[choice];
        known.logarithms[i] = logarithms[choice];
        if (test_random_below(random, 2)) {
            nzk_point_negate(&known.points[i], &known.points[i]);
            nzk_scalar_negate(&known.logarithms[i], &known.logarithms[i]);
        }
    }
    free(pool);
    free(logarithms);
    return known;
}

static void free_points(known_points *known)
{
    free(known->points);
    free(known->logarithms);
}

static void assert_sum(const nzk_point *found, const known_points *known, const nzk_scalar *scalars,
                       size_t count)
{
    nzk_scalar logarithm;
    nzk_vector_dot(&logarithm, scalars, known->logarithms, count);
    const nzk_point expected = plain_msm(&logarithm, &known->base, 1);
    assert_points_equal(found, &expected);
}

static void check_msm(const known_points *known, const nzk_scalar *scalars, size_t count)
{
    nzk_point sum;
    nzk_error error;
    assert_ok(nzk_msm(&sum, scalars, known->points, count, &error), &error);
    assert_sum(&sum, known, scalars, count);
}

static void check_batch(nzk_adder *adder, test_random *random, size_t count, size_t distinct)
{
    known_points known = draw_known_points(random, 2 * count, distinct);
    nzk_point *expected = cleared_memory(count, sizeof *expected);
    for (size_t i = 0; i < count; i++) {
        nzk_point *pair = &known.points[2 * i];
        const unsigned a_flags = (unsigned)test_random_below(random, 4);
        const unsigned b_flags = (unsigned)test_random_below(random, 4);
        expected[i] = pair[1];
        if ((a_flags ^ b_flags) & NZK_REFERENCE_NEGATED)
            nzk_point_negate(&expected[i], &expected[i]);
        nzk_point_add(&expected[i], &expected[i], &pair[0]);
        adder->batch[i] = (nzk_addition){.a = nzk_reference_to(&pair[0], a_flags),
                                         .b = nzk_reference_to(&pair[1], b_flags),
                                         .out = &pair[test_random_below(random, 2)]};
    }
    const uint64_t before = nzk_point_additions();
    nzk_adder_run(adder, count);
    assert_int_equal(nzk_point_additions() - before, count);
    for (size_t i = 0; i < count; i++)
        assert_points_equal(adder->batch[i].out, &expected[i]);
    free(expected);
    free_points(&known);
}

static void every_path_adds_any_pair(void **state)
{
    (void)state;
    const nzk_path usual = nzk_cpu_path();
    nzk_adder *adder = nzk_adder_new(0);
    require(adder != NULL);
    for (nzk_path path = 0; path < NZK_PATH_COUNT; path++) {
        test_random random = {4};
        if (!test_use_path(path))
            continue;
        for (size_t count = 1; count < 35; count++)
            check_batch(adder, &random, count, 1 + count % 4);
        check_batch(adder, &random, NZK_ADDER_BATCH, 3);
        check_batch(adder, &random, NZK_ADDER_BATCH, 2000);
        known_points known = draw_known_points(&random, 150, 150);
        nzk_scalar *scalars = draw_scalars(&random, 150);
        check_msm(&known, scalars, 150);
        free(scalars);
        free_points(&known);
    }
    nzk_adder_free(adder);
    assert_true(nzk_cpu_use(usual));
}

static void sums_of_every_size_are_right(void **state)
{
    (void)state;
    enum {
        MOST = 9001
    };
    test_random random = {5};
    known_points known = draw_known_points(&random, MOST, 5000);
    nzk_scalar *scalars = draw_scalars(&random, MOST);
    for (size_t count = 0; count < MOST; count += 1 + count)
        check_msm(&known, scalars, count);
    check_msm(&known, scalars, MOST);
    free(scalars);
    free_points(&known);
}

static void repeated_points_and_scalars_are_right(void **state)
{
    (void)state;
    enum {
        COUNT = 3000
    };
    test_random random = {6};
    for (size_t distinct = 1; distinct <= 100; distinct *= 10) {
        known_points known = draw_known_points(&random, COUNT, distinct);
        nzk_scalar *scalars = draw_scalars(&random, COUNT);
        check_msm(&known, scalars, COUNT);
        for (size_t i = 1; i < COUNT; i++)
            scalars[i] = i % 7 == 0 ? (nzk_scalar){0} : scalars[0];
        check_msm(&known, scalars, COUNT);
        free(scalars);
        free_points(&known);
    }
}

/* Half of them are the smallest or the largest of their length. */
static int64_t draw_integer(test_random *random, unsigned bits)
{
    const int64_t ends[2] = {INT64_MIN, INT64_MAX};
    const uint64_t choice = test_random_below(random, 4);
    return (choice < 2 ? ends[choice] : (int64_t)test_random_u64(random)) >> (64 - bits);
}

static void parts_of_every_kind_and_length_add_up(void **state)
{
    (void)state;
    enum {
        COUNT = 300,
        SCALARS = 2 * COUNT, /* where they start */
        ALL = SCALARS + 3
    };
    test_random random = {7};
    known_points known = draw_known_points(&random, ALL, ALL);
    nzk_scalar *scalars = draw_scalars(&random, ALL);
    for (unsigned bits = 1; bits <= 64; bits++) {
        int64_t integers[COUNT];
        int32_t weights[COUNT];
        for (size_t i = 0; i < COUNT; i++) {
            integers[i] = draw_integer(&random, bits);
            weights[i] = (int32_t)draw_integer(&random, (bits + 1) / 2);
            scalars[i] = scalar_of(integers[i]);
            scalars[COUNT + i] = scalar_of(weights[i]);
        }
        const nzk_msm_part parts[] = {
            {.integers = integers, .points = known.points, .count = COUNT},
            {.weights = weights, .points = known.points + COUNT, .count = COUNT},
            {.scalars = scalars + SCALARS, .points = known.points + SCALARS, .count = bits % 4},
        };
        nzk_point sum;
        nzk_error error;
        assert_ok(nzk_msm_parts(&sum, parts, 3, &error), &error);
        assert_sum(&sum, &known, scalars, SCALARS + bits % 4);
        check_msm(&known, scalars, SCALARS);
    }
    free(scalars);
    free_points(&known);
}

/* Returns the additions that it took. */
static uint64_t check_fold(const nzk_point *points, size_t count, const nzk_scalar *factors,
                           size_t arity)
{
    const size_t sums = (count + arity - 1) / arity;
    nzk_point *out = cleared_memory(sums, sizeof *out);
    nzk_error error;
    const uint64_t before = nzk_point_additions();
    assert_ok(nzk_points_fold(out, points, count, factors, arity, &error), &error);
    const uint64_t additions = nzk_point_additions() - before;
    /* Of many sums, every 32nd and the last few. */
    for (size_t i = 0; i < sums; i += i + 40 < sums ? 32 : 1) {
        const size_t left = count - i * arity;
        const nzk_point expected =
            plain_msm(factors, points + i * arity, left < arity ? left : arity);
        assert_points_equal(&out[i], &expected);
    }
    free(out);
    return additions;
}

static void every_path_folds_unrelated_points(void **state)
{
    (void)state;
    enum {
        COUNT = 2 * NZK_ADDER_BATCH + 3
    };
    const nzk_path usual = nzk_cpu_path();
    test_random random = {8};
    static nzk_point points[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        points[i] = draw_point(&random);
    for (nzk_path path = 0; path < NZK_PATH_COUNT; path++) {
        if (!test_use_path(path))
            continue;
        for (size_t arity = 1; arity <= NZK_FOLD_MOST; arity *= 2) {
            nzk_scalar *factors = draw_scalars(&random, arity);
            /* Sums made one by one take twice the additions, so this shows that the kernel ran. */
            assert_in_range(check_fold(points, 9 * arity, factors, arity), 0,
                            9 * (130 + 48 * arity));
            free(factors);
        }
    }
    assert_true(nzk_cpu_use(usual));
    check_fold(points, COUNT, (nzk_scalar[]){nzk_scalar_one, scalar_of(-1234567)}, 2);
    for (int small = -20; small <= 20; small++)
        check_fold(points, 7, (nzk_scalar[]){scalar_of(small), scalar_of(small / 3)}, 2);
}

static void folds_of_related_points_are_right(void **state)
{
    (void)state;
    test_random random = {9};
    for (size_t arity = 1; arity <= NZK_FOLD_MOST; arity++) {
        known_points known = draw_known_points(&random, 20, 1 + arity);
        nzk_scalar *factors = draw_scalars(&random, arity);
        factors[0] = nzk_scalar_one;
        check_fold(known.points, 20, factors, arity);
        free(factors);
        free_points(&known);
    }
    nzk_point twice[2] = {draw_point(&random)};
    const nzk_scalar ones[2] = {nzk_scalar_one, nzk_scalar_one};
    check_fold(twice, 2, ones, 2);
    twice[1] = twice[0];
    check_fold(twice, 2, ones, 2);
    nzk_point_negate(&twice[1], &twice[0]);
    check_fold(twice, 2, ones, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_path_adds_any_pair),
        cmocka_unit_test(sums_of_every_size_are_right),
        cmocka_unit_test(repeated_points_and_scalars_are_right),
        cmocka_unit_test(parts_of_every_kind_and_length_add_up),
        cmocka_unit_test(every_path_folds_unrelated_points),
        cmocka_unit_test(folds_of_related_points_are_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
