/* Scalars times integers in plain C. */
#include <string.h>

#include "src/field/element.h"
#include "src/field/kernels.h"

enum {
    COLUMNS = 5,
    COLUMN_BITS = 52, /* leaves room for 2^12 products with 64-bit integers */
    RUN = 1 << 11,
    TILE = 256
};

static void split(int64_t digits[COLUMNS], const nzk_scalar *value)
{
    NZK_UNROLL
    for (int k = 0; k < COLUMNS; k++) {
        const int word = k * COLUMN_BITS / 64, bit = k * COLUMN_BITS % 64;
        const uint64_t above = word < 3 && bit > 0 ? value->limbs[word + 1] << (64 - bit) : 0;
        digits[k] =
            (int64_t)((value->limbs[word] >> bit | above) & (((uint64_t)1 << COLUMN_BITS) - 1));
    }
}

NZK_INLINE void add_multiple(nzk_wide columns[COLUMNS], const int64_t digits[COLUMNS],
                             int64_t multiple)
{
    NZK_UNROLL
    for (int k = 0; k < COLUMNS; k++)
        columns[k] += (nzk_wide)digits[k] * multiple;
}

static void add_columns(nzk_scalar *sum, const nzk_wide columns[COLUMNS])
{
    nzk_scalar value;
    nzk_scalar_from_columns(&value, columns, COLUMNS, COLUMN_BITS, false);
    nzk_scalar_add(sum, sum, &value);
}

static void dot_small(nzk_scalar *sum, const nzk_scalar *a, const int64_t *b, size_t count)
{
    for (size_t start = 0; start < count; start += RUN) {
        nzk_wide columns[COLUMNS] = {0};
        for (size_t i = start; i < MIN(count, start + RUN); i++) {
            int64_t digits[COLUMNS];
            split(digits, &a[i]);
            add_multiple(columns, digits, b[i]);
        }
        add_columns(sum, columns);
    }
}

/* Multiplying a plain integer by the result gives `factor` times it, in Montgomery form. */
static nzk_scalar lift(const nzk_scalar *factor)
{
    nzk_scalar lifted;
    nzk_element_mul(lifted.limbs, factor->limbs, nzk_scalar_field.radix_squared, &nzk_scalar_field);
    return lifted;
}

static void mul_lifted(nzk_scalar *out, const nzk_scalar *lifted, nzk_wide value)
{
    const nzk_double_word size = value < 0 ? -(nzk_double_word)value : (nzk_double_word)value;
    const uint64_t words[4] = {(uint64_t)size, (uint64_t)(size >> 64), 0, 0};
    nzk_element_mul(out->limbs, lifted->limbs, words, &nzk_scalar_field);
    if (value < 0)
        nzk_scalar_negate(out, out);
}

static void from_wide(nzk_scalar *out, const nzk_scalar *factor, const nzk_wide *a, size_t count)
{
    const nzk_scalar lifted = lift(factor);
    for (size_t i = 0; i < count; i++)
        mul_lifted(&out[i], &lifted, a[i]);
}

/* Rows of either size. */
typedef struct {
    const int64_t *const *rows;
    const int32_t *matrix;
    size_t first, stride;
} table;

NZK_INLINE int64_t cell(const table *cells, bool is_matrix, size_t row, size_t column)
{
    return is_matrix ? cells->matrix[row * cells->stride + column]
                     : cells->rows[row][cells->first + column];
}

NZK_INLINE void combine_few(nzk_scalar *out, const nzk_scalar *factors, const table *cells,
                            bool is_matrix, size_t row_count, size_t count)
{
    for (size_t k = 0; k < row_count; k++) {
        const nzk_scalar lifted = lift(&factors[k]);
        for (size_t i = 0; i < count; i++) {
            nzk_scalar product;
            mul_lifted(&product, &lifted, cell(cells, is_matrix, k, i));
            nzk_scalar_add(&out[i], &out[i], &product);
        }
    }
}

NZK_INLINE void combine(nzk_scalar *out, const nzk_scalar *factors, const table *cells,
                        bool is_matrix, size_t row_count, size_t count)
{
    /* Reducing a sum of columns costs about six products. */
    if (row_count < 6) {
        combine_few(out, factors, cells, is_matrix, row_count, count);
        return;
    }
    for (size_t top = 0; top < row_count; top += RUN)
        for (size_t left = 0; left < count; left += TILE) {
            const size_t width = MIN(count - left, TILE);
            nzk_wide columns[TILE][COLUMNS];
            memset(columns, 0, width * sizeof columns[0]);
            for (size_t k = top; k < MIN(row_count, top + RUN); k++) {
                int64_t digits[COLUMNS];
                split(digits, &factors[k]);
                for (size_t i = 0; i < width; i++)
                    add_multiple(columns[i], digits, cell(cells, is_matrix, k, left + i));
            }
            for (size_t i = 0; i < width; i++)
                add_columns(&out[left + i], columns[i]);
        }
}

static void combine_small(nzk_scalar *out, const nzk_scalar *factors, const int64_t *const *rows,
                          size_t first, size_t row_count, size_t count)
{
    combine(out, factors, &(table){.rows = rows, .first = first}, false, row_count, count);
}

static void combine_matrix(nzk_scalar *out, const nzk_scalar *factors, const int32_t *matrix,
                           size_t stride, size_t row_count, size_t count)
{
    combine(out, factors, &(table){.matrix = matrix, .stride = stride}, true, row_count, count);
}

const nzk_integer_kernels nzk_integer_kernels_portable = {1, dot_small, from_wide, combine_small,
                                                          combine_matrix};
