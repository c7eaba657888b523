/* Batch operations on scalars: the loops in which the proof system spends its field time. Counts
 * may be 0. Unless a comment says otherwise, `out` may be the same array as an input. */
#ifndef NZK_FIELD_VECTOR_H
#define NZK_FIELD_VECTOR_H

#include "src/field/scalar.h"

/* out[i] = a[i] + b[i] */
void nzk_vector_add(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count);
/* out[i] = a[i] b[i] */
void nzk_vector_mul(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count);
/* out[i] = factor a[i] */
void nzk_vector_scale(nzk_scalar *out, const nzk_scalar *factor, const nzk_scalar *a, size_t count);
/* out[i] += factor a[i] */
void nzk_vector_add_scaled(nzk_scalar *out, const nzk_scalar *factor, const nzk_scalar *a,
                           size_t count);
/* out[i] = first ratio^i */
void nzk_vector_powers(nzk_scalar *out, const nzk_scalar *first, const nzk_scalar *ratio,
                       size_t count);
/* out[i] = 1 / a[i]; the arrays are distinct. False if some a[i] is 0. */
bool nzk_vector_invert(nzk_scalar *out, const nzk_scalar *a, size_t count);
/* out = sum a[i] b[i] */
void nzk_vector_dot(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count);
/* out = sum a[i] b[i], for any 64-bit b[i] */
void nzk_vector_dot_small(nzk_scalar *out, const nzk_scalar *a, const int64_t *b, size_t count);
/* out[i] = factor a[i], for any 128-bit a[i]; fastest where they fit in 64 bits */
void nzk_vector_from_wide(nzk_scalar *out, const nzk_scalar *factor, const nzk_wide *a,
                          size_t count);

/* out[i] += sum over k of factors[k] rows[k][i], for i below count. */
void nzk_vector_combine(nzk_scalar *out, const nzk_scalar *factors, const nzk_scalar *const *rows,
                        size_t row_count, size_t count);
void nzk_vector_combine_small(nzk_scalar *out, const nzk_scalar *factors,
                              const int64_t *const *rows, size_t row_count, size_t count);
/* The same for the rows matrix + k stride: the pass over a model's weights. */
void nzk_vector_combine_matrix(nzk_scalar *out, const nzk_scalar *factors, const int32_t *matrix,
                               size_t stride, size_t row_count, size_t count);

/* Two sumcheck rounds at once. Each group of four neighbours v[4g + x + 2y] is a bilinear
 * polynomial in (x, y); the last group is filled up with zeros. */

/* grid[x + 3y] += sum over groups of a(x, y) b(x, y), for x and y in {0, 1, 2}, where 2 stands for
 * infinity: the coefficient of that variable, so a(2, 0) = a(1, 0) - a(0, 0). */
void nzk_vector_grid(nzk_scalar grid[9], const nzk_scalar *a, const nzk_scalar *b, size_t count);
/* out[g] = sum over k of weights[k] a[4g + k], for g below ceil(count / 4). The weights sum to 1.
 * `out` may overlap a if it does not start after it. */
void nzk_vector_fold(nzk_scalar *out, const nzk_scalar weights[4], const nzk_scalar *a,
                     size_t count);

#endif
