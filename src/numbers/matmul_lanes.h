/* nzk_matmul_kernel, compiled once for each path. */
#include "src/field/lanes/target.h"
#include "src/numbers/matmul_kernel.h"

enum {
    MOST_LINES = 4
};

typedef int64_t sum_row[NZK_MATMUL_LINES];

#if NZK_LANES > 1
#include "src/field/lanes/word.h"

/* Sums the whole steps of the width, and returns how far they reach. A word holds two values in
 * each lane, and word_mul32 reads the first. */
NZK_KERNEL_INLINE size_t sum_steps(int64_t sums[NZK_MATMUL_ROWS][MOST_LINES], const int32_t *x,
                                   size_t rows, const int32_t *weights, size_t lines, size_t width)
{
    const size_t step = (size_t)2 * NZK_LANES, end = width - width % step;
    nzk_word totals[NZK_MATMUL_ROWS][MOST_LINES] = {{{0}}};
    for (size_t i = 0; i < end; i += step) {
        nzk_word words[MOST_LINES];
        NZK_UNROLL
        for (size_t half = 0; half < 2; half++) {
            NZK_UNROLL
            for (size_t o = 0; o < lines; o++)
                words[o] = half ? words[o] >> 32 : word_load(weights + o * width + i);
            NZK_UNROLL
            for (size_t r = 0; r < rows; r++) {
                const nzk_word value = word_load(x + r * width + i + half);
                NZK_UNROLL
                for (size_t o = 0; o < lines; o++)
                    totals[r][o] = word_add_mul32(totals[r][o], value, words[o]);
            }
        }
    }
    NZK_UNROLL
    for (size_t r = 0; r < rows; r++) {
        NZK_UNROLL
        for (size_t o = 0; o < lines; o++)
            sums[r][o] = (int64_t)word_sum(totals[r][o]);
    }
    return end;
}
#endif

/* `rows` and `lines` are constants, so that the sums stay in registers. */
NZK_KERNEL_INLINE void multiply_tile(sum_row *out, size_t first, const int32_t *x, size_t rows,
                                     const int32_t *weights, size_t lines, size_t width)
{
    int64_t sums[NZK_MATMUL_ROWS][MOST_LINES] = {{0}};
    size_t i = 0;
    weights += first * width;
#if NZK_LANES > 1
    i = sum_steps(sums, x, rows, weights, lines, width);
#endif
    for (; i < width; i++) {
        NZK_UNROLL
        for (size_t k = 0; k < rows * lines; k++)
            sums[k / lines][k % lines] +=
                (int64_t)x[k / lines * width + i] * weights[k % lines * width + i];
    }
    NZK_UNROLL
    for (size_t k = 0; k < rows * lines; k++)
        out[k / lines][first + k % lines] = sums[k / lines][k % lines];
}

NZK_KERNEL_INLINE void multiply_rows(sum_row *out, const int32_t *x, size_t rows,
                                     const int32_t *weights, size_t lines, size_t width,
                                     size_t step)
{
    size_t o = 0;
    for (; o + step <= lines; o += step)
        multiply_tile(out, o, x, rows, weights, step, width);
    for (; o < lines; o++)
        multiply_tile(out, o, x, rows, weights, 1, width);
}

NZK_KERNEL void multiply(sum_row sums[NZK_MATMUL_ROWS], const int32_t *x, size_t rows,
                         const int32_t *weights, size_t lines, size_t width)
{
    if (rows == NZK_MATMUL_ROWS) {
        multiply_rows(sums, x, NZK_MATMUL_ROWS, weights, lines, width, NZK_LANES == 8 ? 4 : 2);
        return;
    }
    for (size_t r = 0; r < rows; r++)
        multiply_rows(sums + r, x + r * width, 1, weights, lines, width, MOST_LINES);
}

const nzk_matmul_kernel NZK_PATH_NAME(nzk_matmul_kernel) = {multiply};
