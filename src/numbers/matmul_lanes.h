/* nzk_matmul_kernel, compiled once for each path. */
#include "src/field/lanes/target.h"
#include "src/numbers/matmul_kernel.h"

enum {
    MOST_LINES = 4
};

typedef int64_t sum_row[NZK_MATMUL_LINES];

/* Some rows of x, and some lines that lie `gap` lines apart. The counts are constants wherever it
 * is used, so that the sums stay in registers. */
typedef struct {
    const int32_t *x, *weights;
    size_t rows, lines, gap, width, span;
} tile;

#if NZK_LANES > 1
#include "src/field/lanes/word.h"

/* Sums the whole steps of the span, and returns how far they reach. A word holds two values in
 * each lane, and word_mul32 reads the first. */
NZK_KERNEL_INLINE size_t sum_steps(int64_t sums[NZK_MATMUL_ROWS][MOST_LINES], tile part)
{
    const size_t step = (size_t)2 * NZK_LANES, end = part.span - part.span % step;
    nzk_word totals[NZK_MATMUL_ROWS][MOST_LINES] = {{{0}}};
    for (size_t i = 0; i < end; i += step) {
        nzk_word words[MOST_LINES];
        NZK_UNROLL
        for (size_t half = 0; half < 2; half++) {
            NZK_UNROLL
            for (size_t o = 0; o < part.lines; o++)
                words[o] = word_pin(half ? words[o] >> 32
                                         : word_load(part.weights + o * part.gap * part.width + i));
            NZK_UNROLL
            for (size_t r = 0; r < part.rows; r++) {
                const nzk_word value = word_pin(word_load(part.x + r * part.width + i + half));
                NZK_UNROLL
                for (size_t o = 0; o < part.lines; o++)
                    totals[r][o] = word_add_mul32(totals[r][o], value, words[o]);
            }
        }
    }
    NZK_UNROLL
    for (size_t k = 0; k < part.rows * part.lines; k++)
        sums[k / part.lines][k % part.lines] =
            (int64_t)word_sum(totals[k / part.lines][k % part.lines]);
    return end;
}
#endif

NZK_KERNEL_INLINE void sum_tile(sum_row *out, size_t first_line, tile part)
{
    int64_t sums[NZK_MATMUL_ROWS][MOST_LINES] = {{0}};
    size_t i = 0;
    part.weights += first_line * part.width;
#if NZK_LANES > 1
    i = sum_steps(sums, part);
#endif
    for (; i < part.span; i++) {
        NZK_UNROLL
        for (size_t k = 0; k < part.rows * part.lines; k++) {
            const size_t r = k / part.lines, o = k % part.lines;
            sums[r][o] +=
                (int64_t)part.x[r * part.width + i] * part.weights[o * part.gap * part.width + i];
        }
    }
    NZK_UNROLL
    for (size_t k = 0; k < part.rows * part.lines; k++)
        out[k / part.lines][first_line + k % part.lines * part.gap] =
            sums[k / part.lines][k % part.lines];
}

/* Each line of the tile goes on where the one before it ended: memory serves long runs fastest. */
NZK_KERNEL_INLINE void sum_lines(sum_row *out, tile part, size_t lines)
{
    part.gap = lines / part.lines;
    for (size_t o = 0; o < part.gap; o++)
        sum_tile(out, o, part);
    const size_t done = part.gap * part.lines;
    part.lines = 1;
    for (size_t o = done; o < lines; o++)
        sum_tile(out, o, part);
}

NZK_KERNEL void multiply(sum_row sums[NZK_MATMUL_ROWS], const int32_t *x, size_t rows,
                         const int32_t *weights, size_t lines, size_t width, size_t span)
{
    const size_t tile_lines = NZK_LANES == 8 ? 4 : 2;
    if (rows == NZK_MATMUL_ROWS) {
        sum_lines(sums, (tile){x, weights, NZK_MATMUL_ROWS, tile_lines, 0, width, span}, lines);
        return;
    }
    for (size_t r = 0; r < rows; r++)
        sum_lines(sums + r, (tile){x + r * width, weights, 1, MOST_LINES, 0, width, span}, lines);
}

const nzk_matmul_kernel NZK_PATH_NAME(nzk_matmul_kernel) = {multiply};
