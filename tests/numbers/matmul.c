#include "src/numbers/matmul.h"

#include <stdlib.h>

#include "tests/field/samples.h"

typedef struct {
    size_t count, lines, width;
    int x_bits, weight_bits;
    bool outliers;
    bool extreme; /* every value at the low end of its range, so that no terms cancel */
} job;

static int64_t draw(test_random *random, int bits, bool extreme)
{
    return extreme ? INT64_MIN >> (64 - bits) : sample_integer(random, bits);
}

static void check(job shape)
{
    test_random random = {shape.count + shape.width};
    /* Exact sizes where there are any, so that a sanitizer sees a read past the end. */
    const size_t width = shape.width ? shape.width : 1, count = shape.count ? shape.count : 1;
    int64_t *x = calloc(count * width, sizeof *x);
    int32_t *weights = calloc(shape.lines * width, sizeof *weights);
    nzk_wide *out = calloc(count * shape.lines, sizeof *out);
    require(x && weights && out);
    test_random_bytes(&random, out, count * shape.lines * sizeof *out);
    for (size_t i = 0; i < count * width; i++)
        x[i] = draw(&random, shape.outliers && i % 61 == 0 ? 64 : shape.x_bits, shape.extreme);
    for (size_t i = 0; i < shape.lines * width; i++)
        weights[i] = (int32_t)draw(&random, shape.weight_bits, shape.extreme);

    nzk_error error;
    const uint32_t largest = (uint32_t)1 << (shape.weight_bits - 1);
    assert_ok(nzk_matmul(out, x, shape.count, weights, shape.lines, shape.width, largest, &error),
              &error);
    for (size_t t = 0; t < shape.count; t++)
        for (size_t o = 0; o < shape.lines; o++) {
            nzk_wide sum = 0;
            for (size_t i = 0; i < shape.width; i++)
                sum += (nzk_wide)x[t * width + i] * weights[o * width + i];
            require(out[t * shape.lines + o] == sum);
        }
    free(x);
    free(weights);
    free(out);
}

static void ragged_shapes_are_exact(void **state)
{
    (void)state;
    const size_t lines[] = {1, 3, 48, 103}, widths[] = {0, 1, 7, 16, 75};
    for (size_t count = 0; count < 10; count++)
        for (size_t k = 0; k < 20; k++)
            check((job){count, lines[k % 4], widths[k / 4], 24, 20, false, false});
    check((job){6, 53, 1555, 24, 20, true, false});
    check((job){6, 53, 1555, 64, 32, false, false});
}

static void any_sizes_of_values_are_exact(void **state)
{
    (void)state;
    const int x_bits[] = {1, 26, 27, 32, 33, 47, 63, 64}, weight_bits[] = {1, 21, 26, 27, 32};
    for (size_t k = 0; k < 40; k++)
        for (unsigned kind = 0; kind < 4; kind++)
            check((job){5, 7, 127 + k % 2, x_bits[k % 8], weight_bits[k / 8], kind & 1, kind & 2});
}

static void an_absurd_width_is_refused(void **state)
{
    (void)state;
    nzk_error error;
    assert_fails(nzk_matmul(NULL, NULL, 1, NULL, 1, (size_t)1 << 29, 1, &error), NZK_BAD_INPUT,
                 &error, "past the limit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ragged_shapes_are_exact),
        cmocka_unit_test(any_sizes_of_values_are_exact),
        cmocka_unit_test(an_absurd_width_is_refused),
    };
    return run_on_every_path(tests, sizeof tests / sizeof tests[0]);
}
