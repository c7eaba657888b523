/* The kernels of src/sumcheck/gram.c against plain arithmetic, on every path. */
#include "src/sumcheck/gram.h"

#include "src/sumcheck/weighting.h"
#include "tests/support/support.h"

enum {
    SCALAR_ROWS = NZK_GRAM_SCALAR_ROWS,
    KINDS = 5,
    INTEGER_ROWS = KINDS * 64
};

static nzk_scalar scalars[SCALAR_ROWS][NZK_GRAM_CELLS];
static int64_t integers[INTEGER_ROWS][NZK_GRAM_CELLS];

/* The kernels read a scalar's limbs, so its edges are those of its limbs as well as of its value.
 */
static nzk_scalar scalar_of(test_random *random, size_t kind)
{
    const nzk_scalar edges[] = {{{UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX >> 2}},
                                {{0x8c46eb2100000000, 0x224698fc0994a8dd, 0, UINT64_C(1) << 62}},
                                nzk_integer(-1),
                                {{1}},
                                {{0}}};
    if (kind < sizeof edges / sizeof *edges)
        return edges[kind];
    uint8_t bytes[64];
    nzk_scalar out;
    test_random_bytes(random, bytes, sizeof bytes);
    nzk_scalar_from_uniform(&out, bytes);
    return out;
}

/* Five rows for each width. The first is 0, and the last hold INT64_MAX and INT64_MIN. */
static int64_t integer_of(test_random *random, size_t row)
{
    int64_t most = (int64_t)((UINT64_C(1) << row / KINDS) - 1);
    int64_t any = (int64_t)test_random_u64(random);
    const int64_t kinds[KINDS] = {most, ~most, any < 0 ? ~most : most, any & most,
                                  any < 0 ? any | ~most : any & most};
    return kinds[row % KINDS];
}

static int fill(void **state)
{
    (void)state;
    test_random random = {1};
    for (size_t c = 0; c < NZK_GRAM_CELLS; c++) {
        for (size_t i = 0; i < SCALAR_ROWS; i++)
            scalars[i][c] =
                scalar_of(&random, i + 1 < SCALAR_ROWS ? i : test_random_below(&random, i));
        for (size_t j = 0; j < INTEGER_ROWS; j++)
            integers[j][c] = integer_of(&random, j);
    }
    return 0;
}

static void check_gram(const nzk_scalar *const *left, size_t left_rows, const int64_t *const *right,
                       size_t right_rows, size_t count)
{
    static nzk_scalar expected[SCALAR_ROWS * INTEGER_ROWS], found[SCALAR_ROWS * INTEGER_ROWS + 1];
    size_t size = left_rows * right_rows;
    for (size_t k = 0; k < size; k++) {
        expected[k] = (nzk_scalar){0};
        for (size_t c = 0; c < count; c++)
            nzk_accumulate(&expected[k], left[k / right_rows][c],
                           nzk_integer(right[k % right_rows][c]));
    }
    for (nzk_path path = 0; path < NZK_PATH_COUNT; path++) {
        if (!nzk_cpu_use(path))
            continue;
        for (size_t k = 0; k <= size; k++)
            found[k] = nzk_scalar_one;
        nzk_vector_gram(found, left, left_rows, right, right_rows, count);
        assert_memory_equal(found, expected, size * sizeof *found);
        assert_true(nzk_scalar_equal(&found[size], &nzk_scalar_one));
    }
}

/* Whole rows of the greatest words and digits bring the kernels' sums nearest to 2^64. */
static void every_width_and_edge_in_full_rows(void **state)
{
    (void)state;
    const nzk_scalar *left[SCALAR_ROWS];
    const int64_t *right[INTEGER_ROWS];
    for (size_t i = 0; i < SCALAR_ROWS; i++)
        left[i] = scalars[i];
    for (size_t j = 0; j < INTEGER_ROWS; j++)
        right[j] = integers[j];
    check_gram(left, SCALAR_ROWS, right, INTEGER_ROWS, NZK_GRAM_CELLS);
}

/* Rows end where their arrays do, so that they start at every alignment. */
static void every_length_and_shape(void **state)
{
    (void)state;
    test_random random = {2};
    for (size_t count = 0; count <= NZK_GRAM_CELLS; count++) {
        const nzk_scalar *left[SCALAR_ROWS];
        const int64_t *right[8];
        for (size_t i = 0; i < SCALAR_ROWS; i++)
            left[i] = scalars[test_random_below(&random, SCALAR_ROWS)] + NZK_GRAM_CELLS - count;
        for (size_t j = 0; j < 8; j++)
            right[j] = integers[test_random_below(&random, INTEGER_ROWS)] + NZK_GRAM_CELLS - count;
        if (count < 90)
            check_gram(left, count % 10, right, count / 10, count);
        check_gram(left, 1, right, 1 + count % 4, count);
    }
}

static void products_with_integers_also_in_place(void **state)
{
    (void)state;
    static nzk_scalar found[NZK_GRAM_CELLS + 1], expected[NZK_GRAM_CELLS + 1];
    const nzk_scalar *mixed = scalars[SCALAR_ROWS - 1];
    for (nzk_path path = 0; path < NZK_PATH_COUNT; path++) {
        if (!test_use_path(path))
            continue;
        for (size_t count = 0; count <= NZK_GRAM_CELLS; count++) {
            const int64_t *row = integers[count % INTEGER_ROWS];
            for (size_t c = 0; c < count; c++) {
                found[c] = count % 2 ? mixed[c] : nzk_scalar_one;
                expected[c] = nzk_times(mixed[c], nzk_integer(row[c]));
            }
            found[count] = expected[count] = nzk_scalar_one;
            nzk_vector_mul_small(found, count % 2 ? found : mixed, row, count);
            assert_memory_equal(found, expected, (count + 1) * sizeof *found);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_width_and_edge_in_full_rows),
        cmocka_unit_test(every_length_and_shape),
        cmocka_unit_test(products_with_integers_also_in_place),
    };
    return cmocka_run_group_tests(tests, fill, NULL);
}
