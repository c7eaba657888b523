#include "src/field/vector.h"

#include "src/field/element.h"

static void add_product(nzk_scalar *sum, const nzk_scalar *a, const nzk_scalar *b)
{
    nzk_scalar product;
    nzk_scalar_mul(&product, a, b);
    nzk_scalar_add(sum, sum, &product);
}

static void add_multiple(nzk_scalar *sum, const nzk_scalar *a, nzk_wide b)
{
    nzk_scalar factor;
    nzk_scalar_from_int(&factor, b);
    add_product(sum, a, &factor);
}

void nzk_vector_add(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        nzk_montgomery_add(out[i].limbs, a[i].limbs, b[i].limbs, nzk_scalar_modulus());
}

void nzk_vector_mul(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        nzk_scalar_mul(&out[i], &a[i], &b[i]);
}

void nzk_vector_scale(nzk_scalar *out, const nzk_scalar *factor, const nzk_scalar *a, size_t count)
{
    const nzk_scalar copy = *factor;
    for (size_t i = 0; i < count; i++)
        nzk_scalar_mul(&out[i], &copy, &a[i]);
}

void nzk_vector_add_scaled(nzk_scalar *out, const nzk_scalar *factor, const nzk_scalar *a,
                           size_t count)
{
    const nzk_scalar copy = *factor;
    for (size_t i = 0; i < count; i++)
        add_product(&out[i], &copy, &a[i]);
}

void nzk_vector_powers(nzk_scalar *out, const nzk_scalar *first, const nzk_scalar *ratio,
                       size_t count)
{
    nzk_scalar power = *first, step = *ratio;
    for (size_t i = 0; i < count; i++) {
        out[i] = power;
        nzk_scalar_mul(&power, &power, &step);
    }
}

bool nzk_vector_invert(nzk_scalar *out, const nzk_scalar *a, size_t count)
{
    return nzk_elements_invert(out, a, count, &nzk_scalar_field);
}

void nzk_vector_dot(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    nzk_scalar sum = {{0}};
    for (size_t i = 0; i < count; i++)
        add_product(&sum, &a[i], &b[i]);
    *out = sum;
}

void nzk_vector_dot_small(nzk_scalar *out, const nzk_scalar *a, const int64_t *b, size_t count)
{
    nzk_scalar sum = {{0}};
    for (size_t i = 0; i < count; i++)
        add_multiple(&sum, &a[i], b[i]);
    *out = sum;
}

void nzk_vector_from_wide(nzk_scalar *out, const nzk_scalar *factor, const nzk_wide *a,
                          size_t count)
{
    const nzk_scalar copy = *factor;
    for (size_t i = 0; i < count; i++) {
        nzk_scalar_from_int(&out[i], a[i]);
        nzk_scalar_mul(&out[i], &out[i], &copy);
    }
}

void nzk_vector_combine(nzk_scalar *out, const nzk_scalar *factors, const nzk_scalar *const *rows,
                        size_t row_count, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        nzk_scalar sum = out[i];
        for (size_t k = 0; k < row_count; k++)
            add_product(&sum, &factors[k], &rows[k][i]);
        out[i] = sum;
    }
}

void nzk_vector_combine_small(nzk_scalar *out, const nzk_scalar *factors,
                              const int64_t *const *rows, size_t row_count, size_t count)
{
    for (size_t k = 0; k < row_count; k++)
        for (size_t i = 0; i < count; i++)
            add_multiple(&out[i], &factors[k], rows[k][i]);
}

void nzk_vector_combine_matrix(nzk_scalar *out, const nzk_scalar *factors, const int32_t *matrix,
                               size_t stride, size_t row_count, size_t count)
{
    for (size_t k = 0; k < row_count; k++)
        for (size_t i = 0; i < count; i++)
            add_multiple(&out[i], &factors[k], matrix[k * stride + i]);
}

static void extend(nzk_scalar out[9], const nzk_scalar *group, size_t count)
{
    for (size_t k = 0; k < 4; k++)
        out[k % 2 + k / 2 * 3] = k < count ? group[k] : (nzk_scalar){{0}};
    nzk_scalar_sub(&out[2], &out[1], &out[0]);
    nzk_scalar_sub(&out[5], &out[4], &out[3]);
    for (size_t x = 0; x < 3; x++)
        nzk_scalar_sub(&out[6 + x], &out[3 + x], &out[x]);
}

void nzk_vector_grid(nzk_scalar grid[9], const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    for (size_t i = 0; i < count; i += 4) {
        nzk_scalar left[9], right[9];
        extend(left, a + i, count - i);
        extend(right, b + i, count - i);
        for (size_t k = 0; k < 9; k++)
            add_product(&grid[k], &left[k], &right[k]);
    }
}

void nzk_vector_fold(nzk_scalar *out, const nzk_scalar weights[4], const nzk_scalar *a,
                     size_t count)
{
    for (size_t i = 0; i < count; i += 4)
        nzk_vector_dot(&out[i / 4], weights, a + i, count - i < 4 ? count - i : 4);
}
