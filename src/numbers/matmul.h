/* Exact products of activations and weights. */
#ifndef NZK_NUMBERS_MATMUL_H
#define NZK_NUMBERS_MATMUL_H

#include "src/field/scalar.h"

/* out[t][o] = sum over i of x[t][i] weights[o][i], for t < count, o < lines and i < width, on all
 * threads. Any 64-bit x gives the exact result; it is fastest when x fits in 32 bits, and nearly
 * as fast when only a few entries do not. No weight's absolute value is above `largest`. */
nzk_status nzk_matmul(nzk_wide *out, const int64_t *x, size_t count, const int32_t *weights,
                      size_t lines, size_t width, uint32_t largest, nzk_error *error);

#endif
