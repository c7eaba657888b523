/* Float matrix products on OpenBLAS. The library is loaded on demand, as linking it would cost
 * every command its start-up time and its spinning threads. */
#ifndef NZK_PROVER_FLOAT_BLAS_H
#define NZK_PROVER_FLOAT_BLAS_H

#include <stdbool.h>
#include <stddef.h>

#include "src/base/status.h"

/* Call it before the rest, while no other thread reads the environment. Each product then runs on
 * its caller's thread, so no result depends on the number of threads. */
nzk_status nzk_blas_start(nzk_error *error);

/* A matrix whose lines start `stride` cells apart; if `transposed`, its columns do. */
typedef struct {
    const float *cells;
    size_t stride;
    bool transposed;
} nzk_matrix;

/* out[rows][columns] = left[rows][inner] right[inner][columns], added to `out` if `add`. */
void nzk_blas_product(float *out, size_t stride, bool add, nzk_matrix left, nzk_matrix right,
                      size_t rows, size_t inner, size_t columns);

/* out[i][j] = the dot product of lines i and j of x[count][width], for j <= i only. */
void nzk_blas_gram(float *out, const float *x, size_t count, size_t width);

#endif
