/* The vector operations an element at a time: the portable path, the ends of arrays on the other
 * paths, and what those are checked against. */
#include "src/field/element.h"
#include "src/field/kernels.h"

static void add_product(nzk_scalar *sum, const nzk_scalar *a, const nzk_scalar *b)
{
    uint64_t product[4];
    nzk_element_mul(product, a->limbs, b->limbs, &nzk_scalar_field);
    nzk_montgomery_add(sum->limbs, sum->limbs, product, nzk_scalar_modulus());
}

static void mul(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        nzk_element_mul(out[i].limbs, a[i].limbs, b[i].limbs, &nzk_scalar_field);
}

static bool invert(nzk_scalar *out, const nzk_scalar *a, size_t count)
{
    return nzk_elements_invert(out, a, count, &nzk_scalar_field);
}

static void combine(nzk_scalar *out, bool add, const nzk_scalar *factors,
                    const nzk_scalar *const *rows, size_t row_count, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        nzk_scalar sum = add ? out[i] : (nzk_scalar){{0}};
        for (size_t k = 0; k < row_count; k++)
            add_product(&sum, &factors[k], &rows[k][i]);
        out[i] = sum;
    }
}

static nzk_scalar or_zero(const nzk_scalar *values, size_t index, size_t count)
{
    return index < count ? values[index] : (nzk_scalar){{0}};
}

static void fold(nzk_scalar *out, const nzk_scalar weights[4], const nzk_scalar *a, size_t count)
{
    for (size_t i = 0; i < count; i += 4) {
        nzk_scalar sum = a[i];
        for (size_t k = 1; k < 4; k++) {
            nzk_scalar difference = or_zero(a, i + k, count);
            nzk_scalar_sub(&difference, &difference, &a[i]);
            add_product(&sum, &weights[k], &difference);
        }
        out[i / 4] = sum;
    }
}

static void dot(nzk_scalar *sum, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add_product(sum, &a[i], &b[i]);
}

static void extend(nzk_scalar out[9], const nzk_scalar *group, size_t count)
{
    for (size_t k = 0; k < 4; k++)
        out[k % 2 + k / 2 * 3] = or_zero(group, k, count);
    nzk_scalar_sub(&out[2], &out[1], &out[0]);
    nzk_scalar_sub(&out[5], &out[4], &out[3]);
    for (size_t x = 0; x < 3; x++)
        nzk_scalar_sub(&out[6 + x], &out[3 + x], &out[x]);
}

static void grid(nzk_scalar sums[9], const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    for (size_t i = 0; i < count; i += 4) {
        nzk_scalar left[9], right[9];
        extend(left, a + i, count - i);
        extend(right, b + i, count - i);
        for (size_t k = 0; k < 9; k++)
            add_product(&sums[k], &left[k], &right[k]);
    }
}

const nzk_scalar_kernels nzk_scalar_kernels_portable = {1, mul, invert, combine, fold, dot, grid};
