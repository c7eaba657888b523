/* Scalars times 64-bit integers, in the two shapes that a sumcheck's first message needs. An
 * integer costs far less than a second scalar would, and the less the shorter it is. */
#ifndef NZK_SUMCHECK_GRAM_H
#define NZK_SUMCHECK_GRAM_H

#include "src/field/scalar.h"

enum {
    NZK_GRAM_CELLS = 1024, /* the most in a row */
    NZK_GRAM_SCALAR_ROWS = 9
};

/* out[i integer_rows + j] = <scalars[i], integers[j]>, for all pairs of rows. */
void nzk_vector_gram(nzk_scalar *out, const nzk_scalar *const *scalars, size_t scalar_rows,
                     const int64_t *const *integers, size_t integer_rows, size_t count);

/* out[i] = a[i] b[i] */
void nzk_vector_mul_small(nzk_scalar *out, const nzk_scalar *a, const int64_t *b, size_t count);

#endif
