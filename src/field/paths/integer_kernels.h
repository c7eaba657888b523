/* nzk_integer_kernels, compiled once for each path with 29-bit limbs. Integers are cut into signed
 * 32-bit digits, as few as their row needs, and all go through the loop that takes the weights. */
#include "src/field/paths/sums.h"

enum {
    TILE = 1024,     /* columns whose sums stay in the cache while the rows pass */
    BLOCK = 15,      /* rows between carries: a digit times a balanced limb is at most 2^59 */
    DIGIT_BITS = 31, /* of all digits but the last, which has the sign */
    MOST_DIGITS = 3,
    LINE_DIGITS = 16 /* in a cache line */
};

/* The sums of one tile, and the rows that wait to be added to them. */
typedef struct {
    nzk_word sums[TILE / NZK_LANES][LIMBS + 1];
    nzk_word factors[BLOCK][LIMBS];
    int32_t digits[BLOCK][TILE + LINE_DIGITS]; /* the gap keeps rows in different cache sets */
    const int32_t *rows[BLOCK];
    nzk_scalar scales[MOST_DIGITS]; /* [k] = 2^(29 + 31 k), which columns_store divides by 2^29 */
    size_t row_count, width;
    size_t ahead; /* how far past each row lies the one that comes a block later, or 0 */
    bool has_sums;
} tile;

NZK_KERNEL void tile_prepare(tile *work)
{
    for (int k = 0; k < MOST_DIGITS; k++)
        nzk_scalar_from_int(&work->scales[k], (nzk_wide)1 << (NZK_LIMB_BITS + k * DIGIT_BITS));
}

NZK_KERNEL void tile_start(tile *work, size_t columns_left)
{
    work->row_count = work->ahead = 0;
    work->width = MIN(columns_left, TILE);
    work->has_sums = false;
}

/* The sums so far and the waiting rows, for the NZK_LANES columns from `column` on. */
NZK_KERNEL_INLINE void tile_sum(nzk_word columns[LIMBS + 1], const tile *work, size_t column)
{
    NZK_UNROLL
    for (int j = 0; j <= LIMBS; j++)
        columns[j] = work->has_sums ? work->sums[column / NZK_LANES][j] : word_of(0);
    for (size_t k = 0; k < work->row_count; k++)
        columns_add_row(columns, word_load32(work->rows[k] + column), work->factors[k]);
}

NZK_KERNEL_CALL void tile_add_block(tile *work)
{
    for (size_t i = 0; i < work->width; i += NZK_LANES) {
        if (work->ahead && i % LINE_DIGITS == 0) {
            NZK_UNROLL
            for (size_t k = 0; k < BLOCK; k++)
                __builtin_prefetch(work->rows[k] + work->ahead + i, 0, 2);
        }
        nzk_word columns[LIMBS + 1];
        tile_sum(columns, work, i);
        columns_carry(columns, LIMBS + 1);
        NZK_UNROLL
        for (int j = 0; j <= LIMBS; j++)
            work->sums[i / NZK_LANES][j] = columns[j];
    }
    work->row_count = 0;
    work->has_sums = true;
}

NZK_KERNEL_CALL void tile_finish(nzk_scalar *out, const tile *work, bool add)
{
    for (size_t i = 0; i < work->width; i += NZK_LANES) {
        nzk_word columns[LIMBS + 1];
        tile_sum(columns, work, i);
        columns_update(out + i, columns, add);
    }
}

/* Takes the next place for a row, and returns it. */
NZK_KERNEL_CALL size_t tile_push(tile *work, const nzk_scalar *factor, int digit)
{
    if (work->row_count == BLOCK)
        tile_add_block(work);
    nzk_scalar scaled;
    nzk_scalar_mul(&scaled, factor, &work->scales[digit]);
    uint64_t carry = 0;
    NZK_UNROLL
    for (int j = 0; j < LIMBS; j++) {
        const uint64_t limb = scalar_limb(&scaled, j) + carry;
        carry = (limb + ((uint64_t)1 << (NZK_LIMB_BITS - 1))) >> NZK_LIMB_BITS;
        work->factors[work->row_count][j] = word_of(limb - (carry << NZK_LIMB_BITS));
    }
    return work->row_count++;
}

/* Writes the low halves of a row, and returns how many digits it needs: none if it is all 0. */
NZK_KERNEL_INLINE int narrow(int32_t *out, const int64_t *row, size_t width)
{
    nzk_word bits = {0};
    for (size_t i = 0; i < width; i += NZK_LANES) {
        const nzk_word value = word_load(row + i);
        word_store32(out + i, value);
        bits |= value ^ (value + value);
    }
    int count = 0;
    for (; count < MOST_DIGITS && word_zero_mask(bits) != NZK_ALL_LANES; count++)
        bits >>= count == 0 ? 32 : DIGIT_BITS;
    return count;
}

NZK_KERNEL_CALL void tile_push_small(tile *work, const nzk_scalar *factor, const int64_t *row)
{
    if (work->row_count == BLOCK)
        tile_add_block(work);
    const int count = narrow(work->digits[work->row_count], row, work->width);
    for (int digit = 0; digit < count; digit++) {
        const size_t place = tile_push(work, factor, digit);
        const uint64_t mask = digit < count - 1 ? ((uint64_t)1 << DIGIT_BITS) - 1 : UINT64_MAX;
        int32_t *digits = work->digits[place];
        work->rows[place] = digits;
        for (size_t i = 0, width = work->width; count > 1 && i < width; i += NZK_LANES)
            word_store32(digits + i,
                         word_shift_signed(word_load(row + i), digit * DIGIT_BITS) & mask);
    }
}

NZK_KERNEL void combine_matrix(nzk_scalar *out, const nzk_scalar *factors, const int32_t *matrix,
                               size_t stride, size_t row_count, size_t count)
{
    tile work;
    tile_prepare(&work);
    for (size_t left = 0; left < count; left += TILE) {
        tile_start(&work, count - left);
        for (size_t k = 0; k < row_count; k++) {
            work.ahead = k + BLOCK <= row_count ? BLOCK * stride : 0;
            const size_t place = tile_push(&work, &factors[k], 0);
            work.rows[place] = matrix + k * stride + left;
        }
        tile_finish(out + left, &work, true);
    }
}

NZK_KERNEL void combine_small(nzk_scalar *out, const nzk_scalar *factors,
                              const int64_t *const *rows, size_t first, size_t row_count,
                              size_t count)
{
    tile work;
    tile_prepare(&work);
    for (size_t left = 0; left < count; left += TILE) {
        tile_start(&work, count - left);
        for (size_t k = 0; k < row_count; k++)
            tile_push_small(&work, &factors[k], rows[k] + first + left);
        if (work.has_sums || work.row_count > 0)
            tile_finish(out + left, &work, true);
    }
}

NZK_KERNEL void from_wide(nzk_scalar *out, const nzk_scalar *factor, const nzk_wide *a,
                          size_t count)
{
    tile work;
    tile_prepare(&work);
    for (size_t left = 0; left < count; left += TILE) {
        tile_start(&work, count - left);
        int64_t row[TILE];
        uint64_t excess = 0;
        for (size_t i = 0; i < work.width; i++) {
            row[i] = (int64_t)a[left + i];
            excess |= (uint64_t)(a[left + i] >> 64) + ((uint64_t)row[i] >> 63);
        }
        if (excess) {
            nzk_integer_kernels_portable.from_wide(out + left, factor, a + left, work.width);
            continue;
        }
        tile_push_small(&work, factor, row);
        tile_finish(out + left, &work, false);
    }
}

/* Here the integers are cut at the size of a limb, so that their digits share columns. */
NZK_KERNEL void dot_small(nzk_scalar *total, const nzk_scalar *a, const int64_t *b, size_t count)
{
    enum {
        COLUMNS = LIMBS + MOST_DIGITS - 1,
        RUN = 7 * NZK_LANES /* a step adds less than 2^60 to a column */
    };
    long_sum sum = {0};
    for (size_t start = 0; start < count; start += RUN, sum.rounds++) {
        nzk_word columns[COLUMNS], limbs[LIMBS];
        NZK_UNROLL
        for (int j = 0; j < COLUMNS; j++)
            columns[j] = word_of(COLUMN_BIAS);
        for (size_t i = start; i < MIN(count, start + RUN); i += NZK_LANES) {
            const nzk_word value = word_load(b + i);
            limbs_load(limbs, a + i, 1);
            if (word_zero_mask((value ^ (value + value)) >> 32) == NZK_ALL_LANES) {
                columns_add_row(columns, value, limbs);
                continue;
            }
            columns_add_row(columns, value & LIMB_MASK, limbs);
            columns_add_row(columns + 1, value >> NZK_LIMB_BITS & LIMB_MASK, limbs);
            columns_add_row(columns + 2, word_shift_signed(value, 2 * NZK_LIMB_BITS), limbs);
        }
        NZK_UNROLL
        for (int j = 0; j < COLUMNS; j++)
            long_sum_add(&sum, j, columns[j]);
    }
    long_sum_finish(total, &sum, COLUMNS, false);
}

const nzk_integer_kernels NZK_PATH_NAME(nzk_integer_kernels) = {NZK_LANES, dot_small, from_wide,
                                                                combine_small, combine_matrix};
