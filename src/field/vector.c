/* Gives the whole steps of an array to the chosen path, and the rest to the portable one. */
#include "src/field/vector.h"

#include "src/base/check.h"
#include "src/field/kernels.h"

/* Shorter arrays do not repay a vector kernel's setting up. */
enum {
    SHORT_ARRAY = 48,
    SHORT_INTEGER_ARRAY = 8
};

static const nzk_scalar_kernels *const plain = &nzk_scalar_kernels_portable;
static const nzk_integer_kernels *const plain_integers = &nzk_integer_kernels_portable;

static const nzk_scalar_kernels *kernels_for(size_t count)
{
    return count < SHORT_ARRAY ? plain : nzk_scalar_kernels_of(nzk_cpu_path());
}

static const nzk_integer_kernels *integer_kernels_for(size_t count)
{
    return count < SHORT_INTEGER_ARRAY ? plain_integers : nzk_integer_kernels_of(nzk_cpu_path());
}

/* The step is a power of two. */
static size_t whole_steps(size_t count, size_t step)
{
    NZK_CHECK(step > 0 && (step & (step - 1)) == 0);
    return count & ~(step - 1);
}

void nzk_vector_add(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        nzk_montgomery_add(out[i].limbs, a[i].limbs, b[i].limbs, nzk_scalar_modulus());
}

void nzk_vector_mul(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    const nzk_scalar_kernels *kernels = kernels_for(count);
    const size_t done = whole_steps(count, kernels->lanes);
    kernels->mul(out, a, b, done);
    if (done < count)
        plain->mul(out + done, a + done, b + done, count - done);
}

/* The factors are copies: the caller's may lie in `out`. */
typedef struct {
    nzk_scalar factors[NZK_COMBINED_ROWS];
    const nzk_scalar *rows[NZK_COMBINED_ROWS];
    size_t count;
} few_rows;

static void combine_few(nzk_scalar *out, bool add, few_rows few, size_t count)
{
    NZK_CHECK(few.count >= 1 && few.count <= NZK_COMBINED_ROWS);
    const nzk_scalar_kernels *kernels = kernels_for(count);
    const size_t done = whole_steps(count, kernels->lanes);
    kernels->combine(out, add, few.factors, few.rows, few.count, done);
    if (done == count)
        return;
    for (size_t k = 0; k < few.count; k++)
        few.rows[k] += done;
    plain->combine(out + done, add, few.factors, few.rows, few.count, count - done);
}

void nzk_vector_scale(nzk_scalar *out, const nzk_scalar *factor, const nzk_scalar *a, size_t count)
{
    combine_few(out, false, (few_rows){{*factor}, {a}, 1}, count);
}

void nzk_vector_add_scaled(nzk_scalar *out, const nzk_scalar *factor, const nzk_scalar *a,
                           size_t count)
{
    combine_few(out, true, (few_rows){{*factor}, {a}, 1}, count);
}

void nzk_vector_combine(nzk_scalar *out, const nzk_scalar *factors, const nzk_scalar *const *rows,
                        size_t row_count, size_t count)
{
    /* Rows that are `out` itself go first, before it changes. */
    few_rows few = {.rows = {out}};
    for (size_t k = 0; k < row_count; k++)
        if (rows[k] == out) {
            nzk_scalar_add(&few.factors[0], &few.factors[0], &factors[k]);
            few.count = 1;
        }
    for (size_t k = 0; k < row_count; k++) {
        if (rows[k] == out)
            continue;
        if (few.count == NZK_COMBINED_ROWS) {
            combine_few(out, true, few, count);
            few.count = 0;
        }
        few.factors[few.count] = factors[k];
        few.rows[few.count++] = rows[k];
    }
    if (few.count > 0)
        combine_few(out, true, few, count);
}

void nzk_vector_powers(nzk_scalar *out, const nzk_scalar *first, const nzk_scalar *ratio,
                       size_t count)
{
    if (count == 0)
        return;
    nzk_scalar step = *ratio; /* ratio^done */
    out[0] = *first;
    for (size_t done = 1; done < count; done *= 2) {
        nzk_vector_scale(out + done, &step, out, MIN(done, count - done));
        nzk_scalar_mul(&step, &step, &step);
    }
}

bool nzk_vector_invert(nzk_scalar *out, const nzk_scalar *a, size_t count)
{
    NZK_CHECK(count == 0 || out != a);
    const nzk_scalar_kernels *kernels = kernels_for(count);
    const size_t done = whole_steps(count, kernels->lanes);
    const bool rest = done == count || plain->invert(out + done, a + done, count - done);
    return kernels->invert(out, a, done) && rest;
}

void nzk_vector_dot(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    const nzk_scalar_kernels *kernels = kernels_for(count);
    const size_t done = whole_steps(count, kernels->lanes);
    nzk_scalar sum = {{0}};
    kernels->dot(&sum, a, b, done);
    if (done < count)
        plain->dot(&sum, a + done, b + done, count - done);
    *out = sum;
}

void nzk_vector_grid(nzk_scalar grid[9], const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    const nzk_scalar_kernels *kernels = kernels_for(count);
    const size_t done = whole_steps(count, 4 * kernels->lanes);
    kernels->grid(grid, a, b, done);
    if (done < count)
        plain->grid(grid, a + done, b + done, count - done);
}

static bool sum_to_one(const nzk_scalar weights[4])
{
    nzk_scalar sum = weights[0];
    for (size_t k = 1; k < 4; k++)
        nzk_scalar_add(&sum, &sum, &weights[k]);
    return nzk_scalar_equal(&sum, &nzk_scalar_one);
}

void nzk_vector_fold(nzk_scalar *out, const nzk_scalar weights[4], const nzk_scalar *a,
                     size_t count)
{
    NZK_CHECK(sum_to_one(weights));
    const nzk_scalar_kernels *kernels = kernels_for(count / 2);
    const size_t done = whole_steps(count, 4 * kernels->lanes);
    kernels->fold(out, weights, a, done);
    if (done < count)
        plain->fold(out + done / 4, weights, a + done, count - done);
}

void nzk_vector_dot_small(nzk_scalar *out, const nzk_scalar *a, const int64_t *b, size_t count)
{
    const nzk_integer_kernels *kernels = integer_kernels_for(count / 4);
    const size_t done = whole_steps(count, kernels->lanes);
    nzk_scalar sum = {{0}};
    kernels->dot_small(&sum, a, b, done);
    if (done < count)
        plain_integers->dot_small(&sum, a + done, b + done, count - done);
    *out = sum;
}

void nzk_vector_from_wide(nzk_scalar *out, const nzk_scalar *factor, const nzk_wide *a,
                          size_t count)
{
    const nzk_integer_kernels *kernels = integer_kernels_for(count);
    const size_t done = whole_steps(count, kernels->lanes);
    const nzk_scalar copy = *factor;
    kernels->from_wide(out, &copy, a, done);
    if (done < count)
        plain_integers->from_wide(out + done, &copy, a + done, count - done);
}

void nzk_vector_combine_small(nzk_scalar *out, const nzk_scalar *factors,
                              const int64_t *const *rows, size_t row_count, size_t count)
{
    const nzk_integer_kernels *kernels = integer_kernels_for(count);
    const size_t done = whole_steps(count, kernels->lanes);
    for (size_t top = 0; top < row_count; top += NZK_INTEGER_ROWS) {
        const size_t height = MIN(row_count - top, NZK_INTEGER_ROWS);
        kernels->combine_small(out, factors + top, rows + top, 0, height, done);
        if (done < count)
            plain_integers->combine_small(out + done, factors + top, rows + top, done, height,
                                          count - done);
    }
}

void nzk_vector_combine_matrix(nzk_scalar *out, const nzk_scalar *factors, const int32_t *matrix,
                               size_t stride, size_t row_count, size_t count)
{
    const nzk_integer_kernels *kernels = integer_kernels_for(count);
    const size_t done = whole_steps(count, kernels->lanes);
    for (size_t top = 0; top < row_count; top += NZK_INTEGER_ROWS) {
        const size_t height = MIN(row_count - top, NZK_INTEGER_ROWS);
        const int32_t *part = matrix + top * stride;
        kernels->combine_matrix(out, factors + top, part, stride, height, done);
        if (done < count)
            plain_integers->combine_matrix(out + done, factors + top, part + done, stride, height,
                                           count - done);
    }
}
