/* The inner loop of nzk_matmul, which each path compiles for itself. */
#ifndef NZK_NUMBERS_MATMUL_KERNEL_H
#define NZK_NUMBERS_MATMUL_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#include "src/field/cpu.h"

enum {
    NZK_MATMUL_ROWS = 4,
    NZK_MATMUL_LINES = 48
};

typedef struct {
    /* sums[r][o] = sum over i < span of x[r][i] weights[o][i], for up to NZK_MATMUL_ROWS rows and
     * NZK_MATMUL_LINES lines. The absolute values of a sum's terms must add up to less than 2^63.
     * Both arrays have `width` columns. It may read one value past the end of x. */
    void (*multiply)(int64_t sums[NZK_MATMUL_ROWS][NZK_MATMUL_LINES], const int32_t *x, size_t rows,
                     const int32_t *weights, size_t lines, size_t width, size_t span);
} nzk_matmul_kernel;

NZK_PATH_DECLARE(nzk_matmul_kernel, nzk_matmul_kernel);

#endif
