/* nzk_scalar_kernels, compiled once for each vector path. */
#include "src/field/paths/sums.h"

enum {
    /* A column of 29-bit limbs holds this many products of two scalars. */
    RUN = NZK_LIMB_BITS == 29 ? 3 : 4,
    INVERSION_BLOCK = 256
};

NZK_KERNEL void mul(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    for (size_t i = 0; i < count; i += NZK_LANES) {
        nzk_lanes x, y;
        lanes_load(&x, a + i, sizeof *a);
        lanes_load(&y, b + i, sizeof *b);
        lanes_mul(&x, &x, &y);
        lanes_store(out + i, sizeof *out, &x);
    }
}

/* For 1 to INVERSION_BLOCK steps of NZK_LANES values. Writes nothing if one of them is 0. */
NZK_KERNEL bool invert_block(nzk_scalar *out, const nzk_scalar *a, size_t steps)
{
    nzk_lanes products[INVERSION_BLOCK], value, inverse;
    lanes_load(&products[0], a, sizeof *a);
    for (size_t i = 1; i < steps; i++) {
        lanes_load(&value, a + i * NZK_LANES, sizeof *a);
        lanes_mul(&products[i], &products[i - 1], &value);
    }
    nzk_scalar totals[NZK_LANES], inverses[NZK_LANES];
    lanes_store(totals, sizeof totals[0], &products[steps - 1]);
    if (!nzk_scalar_kernels_portable.invert(inverses, totals, NZK_LANES))
        return false;
    lanes_load(&inverse, inverses, sizeof inverses[0]);
    for (size_t i = steps - 1; i > 0; i--) {
        lanes_load(&value, a + i * NZK_LANES, sizeof *a);
        lanes_mul(&products[i], &products[i - 1], &inverse);
        lanes_mul(&inverse, &inverse, &value);
        lanes_store(out + i * NZK_LANES, sizeof *out, &products[i]);
    }
    lanes_store(out, sizeof *out, &inverse);
    return true;
}

NZK_KERNEL bool invert(nzk_scalar *out, const nzk_scalar *a, size_t count)
{
    const size_t block = (size_t)INVERSION_BLOCK * NZK_LANES;
    for (size_t i = 0; i < count; i += block)
        if (!invert_block(out + i, a + i, MIN(count - i, block) / NZK_LANES))
            return nzk_scalar_kernels_portable.invert(out + i, a + i, count - i);
    return true;
}

/* A factor that serves a whole array, times the weight of each limb of the other operand and
 * already reduced. Its products then need one round of Montgomery's reduction, not LIMBS. */
typedef struct {
    nzk_word rows[LIMBS][LIMBS];
} multiplier;

NZK_KERNEL_CALL void prepare(multiplier *out, const nzk_scalar *factor)
{
    const nzk_scalar plain_step = {{(uint64_t)1 << NZK_LIMB_BITS}};
    nzk_scalar step, row;
    nzk_scalar_from_int(&step, (nzk_wide)1 << NZK_LIMB_BITS);
    for (int i = 0; i < LIMBS; i++) {
        nzk_scalar_mul(&row, i == 0 ? factor : &row, i == 0 ? &plain_step : &step);
        NZK_UNROLL
        for (int j = 0; j < LIMBS; j++)
            out->rows[i][j] = word_of(scalar_limb(&row, j));
    }
}

NZK_KERNEL_INLINE void add_multiple(nzk_word columns[LIMBS + 1], const nzk_word limbs[LIMBS],
                                    const multiplier *factor)
{
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++)
        columns_add_row(columns, limbs[i], factor->rows[i]);
}

NZK_KERNEL void combine(nzk_scalar *out, bool add, const nzk_scalar *factors,
                        const nzk_scalar *const *rows, size_t row_count, size_t count)
{
    multiplier multipliers[NZK_COMBINED_ROWS];
    for (size_t k = 0; k < row_count; k++)
        prepare(&multipliers[k], &factors[k]);
    for (size_t i = 0; i < count; i += NZK_LANES) {
        nzk_word columns[LIMBS + 1] = {{0}}, limbs[LIMBS];
        for (size_t k = 0; k < row_count; k++) {
            limbs_load(limbs, rows[k] + i, 1);
            add_multiple(columns, limbs, &multipliers[k]);
        }
        columns_update(out + i, columns, add);
    }
}

NZK_KERNEL void fold(nzk_scalar *out, const nzk_scalar weights[4], const nzk_scalar *a,
                     size_t count)
{
    multiplier multipliers[3];
    for (size_t k = 0; k < 3; k++)
        prepare(&multipliers[k], &weights[k + 1]);
    for (size_t i = 0; i < count / 4; i += NZK_LANES) {
        nzk_word columns[LIMBS + 1] = {{0}}, first[LIMBS], limbs[LIMBS];
        limbs_load(first, a + 4 * i, 4);
        for (size_t k = 0; k < 3; k++) {
            limbs_load(limbs, a + 4 * i + k + 1, 4);
            limbs_sub(limbs, limbs, first, 1);
            add_multiple(columns, limbs, &multipliers[k]);
        }
        columns_store(out + i, columns, first);
    }
}

/* Adds `count` products, at most RUN. */
NZK_KERNEL_INLINE void add_unrolled(long_sum *sum, const nzk_lanes *a, const nzk_lanes *b,
                                    size_t count)
{
    nzk_word columns[2 * LIMBS];
    NZK_UNROLL
    for (int i = 0; i < 2 * LIMBS; i++)
        columns[i] = word_of(COLUMN_BIAS);
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++) {
        NZK_UNROLL
        for (size_t k = 0; k < count; k++)
            columns_add_row(columns + i, a[k].limbs[i], b[k].limbs);
        long_sum_add(sum, i, columns[i]);
    }
    NZK_UNROLL
    for (int i = LIMBS; i < PRODUCT_COLUMNS; i++)
        long_sum_add(sum, i, columns[i]);
    sum->rounds++;
}

NZK_KERNEL_CALL void add_run(long_sum *sum, const nzk_lanes a[RUN], const nzk_lanes b[RUN])
{
    add_unrolled(sum, a, b, RUN);
}

NZK_KERNEL_CALL void add_one_by_one(long_sum *sum, const nzk_lanes *a, const nzk_lanes *b,
                                    size_t count)
{
    for (size_t k = 0; k < count; k++)
        add_unrolled(sum, a + k, b + k, 1);
}

NZK_KERNEL_INLINE void add_products(long_sum *sum, const nzk_lanes *a, const nzk_lanes *b,
                                    size_t count)
{
    if (count == RUN)
        add_run(sum, a, b);
    else
        add_one_by_one(sum, a, b, count);
}

NZK_KERNEL void dot(nzk_scalar *total, const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    long_sum sum = {0};
    for (size_t i = 0; i < count;) {
        nzk_lanes left[RUN], right[RUN];
        size_t run = 0;
        for (; run < RUN && i < count; run++, i += NZK_LANES) {
            limbs_load(left[run].limbs, a + i, 1);
            limbs_load(right[run].limbs, b + i, 1);
        }
        add_products(&sum, left, right, run);
    }
    long_sum_finish(total, &sum, PRODUCT_COLUMNS, true);
}

/* out[x + 3y][index] for NZK_LANES groups. */
NZK_KERNEL_CALL void extend(nzk_lanes out[9][RUN], size_t index, const nzk_scalar *groups)
{
    NZK_UNROLL
    for (size_t y = 0; y < 2; y++) {
        limbs_load(out[3 * y][index].limbs, groups + 2 * y, 4);
        limbs_load(out[3 * y + 1][index].limbs, groups + 2 * y + 1, 4);
        limbs_sub(out[3 * y + 2][index].limbs, out[3 * y + 1][index].limbs, out[3 * y][index].limbs,
                  1);
    }
    NZK_UNROLL
    for (size_t x = 0; x < 2; x++)
        limbs_sub(out[6 + x][index].limbs, out[3 + x][index].limbs, out[x][index].limbs, 1);
    limbs_sub(out[8][index].limbs, out[5][index].limbs, out[2][index].limbs, 2);
}

NZK_KERNEL void grid(nzk_scalar totals[9], const nzk_scalar *a, const nzk_scalar *b, size_t count)
{
    long_sum sums[9] = {0};
    for (size_t i = 0; i < count / 4;) {
        nzk_lanes left[9][RUN], right[9][RUN];
        size_t run = 0;
        for (; run < RUN && i < count / 4; run++, i += NZK_LANES) {
            extend(left, run, a + 4 * i);
            extend(right, run, b + 4 * i);
        }
        for (size_t k = 0; k < 8; k++)
            add_products(&sums[k], left[k], right[k], run);
        /* A difference of differences has 30-bit limbs: one product fills a column. */
        if (NZK_LIMB_BITS == 29)
            add_one_by_one(&sums[8], left[8], right[8], run);
        else
            add_products(&sums[8], left[8], right[8], run);
    }
    for (size_t k = 0; k < 9; k++)
        long_sum_finish(&totals[k], &sums[k], PRODUCT_COLUMNS, true);
}

const nzk_scalar_kernels NZK_PATH_NAME(nzk_scalar_kernels) = {NZK_LANES, mul, invert, combine,
                                                              fold,      dot, grid};
