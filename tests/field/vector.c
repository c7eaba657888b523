/* Each vector operation against its formula, an element at a time. */
#include "src/field/vector.h"

#include <string.h>

#include "tests/field/samples.h"

enum {
    LONGEST = 2203, /* past two tiles of the integer kernels and one block of an inversion */
    MOST_ROWS = 47
};

static const size_t counts[] = {0, 1, 2, 3, 7, 9, 47, 48, 97, 130, 255, LONGEST};
static const int integer_bits[] = {1, 16, 32, 33, 63, 64};

static test_random generator;
static nzk_scalar a[LONGEST], b[LONGEST + MOST_ROWS], found[LONGEST], wanted[LONGEST];
static int64_t integers[MOST_ROWS][LONGEST];
static int32_t matrix[MOST_ROWS * LONGEST];

static void draw(nzk_scalar *out, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sample_element(out[i].limbs, &generator, nzk_scalar_modulus());
}

static void add_product(nzk_scalar *sum, const nzk_scalar *x, const nzk_scalar *y)
{
    nzk_scalar product;
    nzk_scalar_mul(&product, x, y);
    nzk_scalar_add(sum, sum, &product);
}

static void add_multiple(nzk_scalar *sum, const nzk_scalar *x, nzk_wide multiple)
{
    nzk_scalar y;
    nzk_scalar_from_int(&y, multiple);
    add_product(sum, x, &y);
}

/* All of both arrays, so that a write past the count shows. */
static void expect_wanted(void)
{
    require(memcmp(found, wanted, sizeof found) == 0);
}

typedef struct {
    void (*check)(size_t count);
} property;

static void holds_at_each_count(void **state)
{
    const property *subject = *state;
    generator = (test_random){4};
    for (size_t k = 0; k < sizeof counts / sizeof counts[0]; k++) {
        draw(a, MOST_ROWS);
        draw(a, counts[k]);
        draw(b, counts[k] + MOST_ROWS);
        draw(found, counts[k]);
        memcpy(wanted, found, sizeof found);
        subject->check(counts[k]);
        expect_wanted();
    }
}

static void add_and_mul(size_t count)
{
    nzk_vector_mul(found, found, a, count);
    nzk_vector_add(found, b, found, count);
    for (size_t i = 0; i < count; i++) {
        nzk_scalar_mul(&wanted[i], &wanted[i], &a[i]);
        nzk_scalar_add(&wanted[i], &wanted[i], &b[i]);
    }
}

static void scale_by_own_element(size_t count)
{
    const nzk_scalar factor = found[0];
    nzk_vector_scale(found, &found[0], found, count);
    for (size_t i = 0; i < count; i++)
        nzk_scalar_mul(&wanted[i], &wanted[i], &factor);
}

static void add_scaled(size_t count)
{
    for (size_t k = 0; k < 4; k++) {
        nzk_vector_add_scaled(found, &b[k], a, count);
        for (size_t i = 0; i < count; i++)
            add_product(&wanted[i], &b[k], &a[i]);
    }
}

static void powers(size_t count)
{
    nzk_vector_powers(found, &b[0], &b[1], count);
    for (size_t i = 0; i < count; i++) {
        wanted[i] = b[0];
        nzk_scalar_mul(&b[0], &b[0], &b[1]);
    }
}

static void invert(size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (nzk_scalar_is_zero(&a[i]))
            a[i] = nzk_scalar_one;
    for (size_t place = 0; count > 0 && place < 3; place++) {
        nzk_scalar *zero = &a[(count - 1) * place / 2];
        *zero = (nzk_scalar){{0}};
        require(!nzk_vector_invert(found, a, count));
        *zero = nzk_scalar_one;
    }
    require(nzk_vector_invert(found, a, count));
    for (size_t i = 0; i < count; i++) {
        nzk_scalar_mul(&found[i], &found[i], &a[i]);
        wanted[i] = nzk_scalar_one;
    }
}

static void dot(size_t count)
{
    nzk_vector_dot(found, a, b, count);
    wanted[0] = (nzk_scalar){{0}};
    for (size_t i = 0; i < count; i++)
        add_product(wanted, &a[i], &b[i]);
}

static void dot_integers(size_t count)
{
    nzk_vector_dot_small(found, a, integers[0], count);
    wanted[0] = (nzk_scalar){{0}};
    for (size_t i = 0; i < count; i++)
        add_multiple(wanted, &a[i], integers[0][i]);
    expect_wanted();
}

static void dot_small(size_t count)
{
    for (size_t k = 0; k < sizeof integer_bits / sizeof integer_bits[0]; k++) {
        for (size_t i = 0; i < count; i++)
            integers[0][i] = sample_integer(&generator, integer_bits[k]);
        dot_integers(count);
    }
}

static void from_wide(size_t count)
{
    static nzk_wide values[LONGEST];
    const int sizes[] = {1, 32, 33, 64, 65, 128};
    for (size_t k = 0; k < sizeof sizes / sizeof sizes[0]; k++) {
        for (size_t i = 0; i < count; i++) {
            const nzk_double_word high = (uint64_t)sample_integer(&generator, 64);
            values[i] = (nzk_wide)(high << 64 | (uint64_t)sample_integer(&generator, 64)) >>
                        (128 - sizes[k]);
            wanted[i] = (nzk_scalar){{0}};
            add_multiple(&wanted[i], &b[k], values[i]);
        }
        nzk_vector_from_wide(found, &b[k], values, count);
        expect_wanted();
    }
}

static void combine_with_itself(size_t count)
{
    const nzk_scalar *const rows[] = {a, b, b + 1, b + 2, found, b + 3, found, a};
    for (size_t row_count = 0; row_count <= 8; row_count += 4) {
        for (size_t i = 0; i < count; i++)
            for (size_t k = 0; k < row_count; k++)
                add_product(&wanted[i], &b[k], &rows[k][i]);
        nzk_vector_combine(found, b, rows, row_count, count);
    }
}

static void combine_small(size_t count)
{
    const int64_t *rows[MOST_ROWS];
    for (size_t row_count = 0; row_count <= 22; row_count = 4 * row_count + 1) {
        for (size_t k = 0; k < row_count; k++) {
            const uint64_t kind = test_random_below(&generator, 7);
            rows[k] = integers[k];
            for (size_t i = 0; i < count; i++) {
                integers[k][i] = kind < 6 ? sample_integer(&generator, integer_bits[kind]) : 0;
                add_multiple(&wanted[i], &b[k], integers[k][i]);
            }
        }
        nzk_vector_combine_small(found, b, rows, row_count, count);
    }
}

static void combine_weights(size_t stride, size_t row_count, size_t count)
{
    nzk_vector_combine_matrix(found, b, matrix, stride, row_count, count);
    for (size_t k = 0; k < row_count; k++)
        for (size_t i = 0; i < count; i++)
            add_multiple(&wanted[i], &b[k], matrix[k * stride + i]);
}

static void combine_matrix(size_t count)
{
    const size_t row_counts[] = {0, 1, 15, 31}, stride = count + 3;
    for (size_t i = 0; i < 31 * stride; i++)
        matrix[i] = (int32_t)sample_integer(&generator, 32);
    for (size_t k = 0; k < sizeof row_counts / sizeof row_counts[0]; k++)
        combine_weights(stride, row_counts[k], count);
}

/* The value of a group's polynomial, where 2 stands for infinity. */
static nzk_scalar evaluate(const nzk_scalar *group, size_t count, size_t x, size_t y)
{
    static const int basis[3][2] = {{1, 0}, {0, 1}, {-1, 1}};
    nzk_scalar sum = {{0}};
    for (size_t k = 0; k < 4 && k < count; k++)
        add_multiple(&sum, &group[k], (nzk_wide)basis[x][k % 2] * basis[y][k / 2]);
    return sum;
}

static void grid(size_t count)
{
    nzk_vector_grid(found, a, b, count);
    for (size_t i = 0; i < count; i += 4)
        for (size_t k = 0; k < 9; k++) {
            const nzk_scalar left = evaluate(a + i, count - i, k % 3, k / 3);
            const nzk_scalar right = evaluate(b + i, count - i, k % 3, k / 3);
            add_product(&wanted[k], &left, &right);
        }
}

static void fold_in_place(size_t count)
{
    nzk_scalar weights[4] = {nzk_scalar_one, b[0], b[1], b[2]};
    for (size_t k = 1; k < 4; k++)
        nzk_scalar_sub(&weights[0], &weights[0], &weights[k]);
    for (size_t i = 0; i < count; i += 4) {
        nzk_scalar sum = {{0}};
        for (size_t k = 0; k < 4 && i + k < count; k++)
            add_product(&sum, &weights[k], &found[i + k]);
        wanted[i / 4] = sum;
    }
    nzk_vector_fold(found, weights, found, count);
}

/* Random inputs leave the unreduced sums far from their bounds; these come as near as any can. */
static void largest_sums(size_t count)
{
    const nzk_scalar ones = {{UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX >> 2}}, zero = {{0}};
    for (unsigned pattern = 0; pattern < 3; pattern++) {
        for (size_t i = 0; i < count; i++) {
            const bool diagonal = i % 4 == 0 || i % 4 == 3;
            a[i] = pattern == 0 || diagonal ? ones : zero;
            b[i] = pattern == 0 || diagonal == (pattern == 1) ? ones : zero;
            integers[0][i] = (int64_t[]){INT32_MIN, INT32_MAX, INT64_MAX}[pattern];
        }
        grid(count);
        expect_wanted();
        dot(count);
        expect_wanted();
        dot_integers(count);
    }
}

/* The kernel balances the 29-bit limbs of 2^29 times a factor; here each becomes -2^28. */
static void largest_matrix_sums(size_t count)
{
    nzk_scalar factor = {{0}}, scale;
    for (int bit = 28; bit < 232; bit += 29)
        factor.limbs[bit / 64] |= (uint64_t)1 << bit % 64;
    nzk_scalar_from_int(&scale, 1 << 29);
    nzk_scalar_invert(&scale, &scale);
    for (size_t k = 0; k < MOST_ROWS; k++)
        nzk_scalar_mul(&b[k], &factor, &scale);
    for (size_t i = 0; i < count; i++)
        matrix[i] = i % 2 ? INT32_MIN : INT32_MAX;
    combine_weights(0, 30, count);
}

#define PROPERTY(check)                                                                            \
    {                                                                                              \
#check, holds_at_each_count, NULL, NULL, &(property)                                       \
        {                                                                                          \
            check                                                                                  \
        }                                                                                          \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        PROPERTY(add_and_mul),
        PROPERTY(scale_by_own_element),
        PROPERTY(add_scaled),
        PROPERTY(powers),
        PROPERTY(invert),
        PROPERTY(dot),
        PROPERTY(dot_small),
        PROPERTY(from_wide),
        PROPERTY(combine_with_itself),
        PROPERTY(combine_small),
        PROPERTY(combine_matrix),
        PROPERTY(grid),
        PROPERTY(fold_in_place),
        PROPERTY(largest_sums),
        PROPERTY(largest_matrix_sums),
    };
    return run_on_every_path(tests, sizeof tests / sizeof tests[0]);
}
