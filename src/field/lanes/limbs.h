/* The vector paths: an element is 9 signed limbs of 29 bits, or 5 unsigned ones of 52. Part of
 * src/field/lanes.h.
 *
 * Products are divided by 2^261 or 2^260, and elements in memory carry a factor of 2^256. Reading
 * makes up the difference with a shift, so a value of one term is below 2^LIMB_SPARE m in size,
 * with all limbs but the last in [0, 2^NZK_LIMB_BITS). With terms(a) terms(b) <= 3, a product is
 * below 25 m (13 m with 52 bits), and a column of 29-bit limbs below 30 2^58. */
#ifndef NZK_FIELD_LANES_LIMBS_H
#define NZK_FIELD_LANES_LIMBS_H

#include "src/field/lanes/word.h"

enum {
    LIMBS = 256 / NZK_LIMB_BITS + 1,
    LIMB_SPARE = LIMBS * NZK_LIMB_BITS - 256,
    MODULUS_LOW_LIMBS = 126 / NZK_LIMB_BITS + 1,        /* the limbs of m - 2^254 */
    MODULUS_TOP_BIT = 254 - (LIMBS - 1) * NZK_LIMB_BITS /* where 2^254 is in the last limb */
};
#define LIMB_MASK (((uint64_t)1 << NZK_LIMB_BITS) - 1)

/* Keeps a signed column positive: AVX2 has no signed shift of 64 bits. */
#define CARRY_BIAS (NZK_LIMB_BITS == 29 ? (uint64_t)1 << 63 : 0)

struct nzk_lanes {
    nzk_word limbs[LIMBS];
};

NZK_KERNEL_INLINE uint64_t modulus_limb(int index)
{
    const nzk_modulus modulus = NZK_LANES_MODULUS;
    const nzk_double_word low = (nzk_double_word)modulus.high << 64 | modulus.low;
    if (index < MODULUS_LOW_LIMBS)
        return (uint64_t)(low >> index * NZK_LIMB_BITS) & LIMB_MASK;
    return index == LIMBS - 1 ? (uint64_t)1 << MODULUS_TOP_BIT : 0;
}

/* The limbs of 2^shift times the elements. */
NZK_KERNEL_INLINE void limbs_gather(nzk_word limbs[LIMBS], const void *const sources[NZK_LANES],
                                    int shift)
{
    nzk_word words[4];
    words_gather(words, sources);
    limbs[0] = words[0] << shift & LIMB_MASK;
    NZK_UNROLL
    for (int i = 1; i < LIMBS; i++) {
        const int word = (i * NZK_LIMB_BITS - shift) / 64, bit = (i * NZK_LIMB_BITS - shift) % 64;
        nzk_word limb = words[word] >> bit;
        if (bit + NZK_LIMB_BITS > 64 && word < 3)
            limb |= words[word + 1] << (64 - bit);
        limbs[i] = i < LIMBS - 1 ? limb & LIMB_MASK : limb;
    }
}

/* The reverse, for what limbs_reduce leaves. */
NZK_KERNEL_INLINE void limbs_scatter(void *const targets[NZK_LANES], const nzk_word limbs[LIMBS],
                                     int shift)
{
    nzk_word words[4] = {limbs[0] >> shift};
    NZK_UNROLL
    for (int i = 1; i < LIMBS; i++) {
        const int word = (i * NZK_LIMB_BITS - shift) / 64, bit = (i * NZK_LIMB_BITS - shift) % 64;
        words[word] |= limbs[i] << bit;
        if (bit + NZK_LIMB_BITS > 64 && word < 3)
            words[word + 1] |= limbs[i] >> (64 - bit);
    }
    words_scatter(targets, words);
}

/* What to add to one of `count` signed columns so that it is positive when its carry is taken. The
 * biases cancel out. */
NZK_KERNEL_INLINE uint64_t column_bias(int index, int count)
{
    return (index < count - 1 ? CARRY_BIAS : 0) - (index > 0 ? CARRY_BIAS >> NZK_LIMB_BITS : 0);
}

NZK_KERNEL_INLINE nzk_word column_excess(nzk_word column, bool positive)
{
    return positive ? column >> NZK_LIMB_BITS : word_shift_signed(column, NZK_LIMB_BITS);
}

/* Brings all but the last of `count` signed columns into [0, 2^NZK_LIMB_BITS). */
NZK_KERNEL_INLINE void columns_carry(nzk_word *columns, int count)
{
    const bool biased = NZK_LANES == 4; /* the others have a signed shift */
    NZK_UNROLL
    for (int i = 0; i < count; i++) {
        if (biased)
            columns[i] = word_pin(columns[i] + column_bias(i, count));
        if (i > 0) {
            columns[i] += column_excess(columns[i - 1], biased);
            columns[i - 1] &= LIMB_MASK;
        }
    }
}

/* For each size of limb:
 *   columns_add_product      adds a b at columns[0]
 *   columns_clear_lowest     adds the multiple of m that makes columns[0] a pure carry, and moves
 *                            that to columns[1]; it touches LIMBS + 1 columns, and is faster if
 *                            the lowest is known to be positive
 *   word_mul_limb            a signed value of at most 11 bits (31 with short limbs) times a limb
 */
#if NZK_LIMB_BITS == 29

NZK_KERNEL_INLINE nzk_word word_mul_limb(nzk_word small, uint64_t limb)
{
    return limb == 1 ? small : word_mul32(small, word_of(limb));
}

NZK_KERNEL_INLINE void columns_add_product(nzk_word *columns, nzk_word a, nzk_word b)
{
    columns[0] = word_add_mul32(columns[0], a, b);
}

NZK_KERNEL_INLINE void columns_clear_lowest(nzk_word *columns, bool positive)
{
    /* m is 1 modulo 2^29, so the low bits are their own quotient. */
    const nzk_word quotient = columns[0] & LIMB_MASK;
    columns[1] = word_pin(columns[1] + column_excess(columns[0], positive));
    NZK_UNROLL
    for (int i = 1; i < MODULUS_LOW_LIMBS; i++)
        columns_add_product(columns + i, quotient, word_of(-modulus_limb(i)));
    columns[LIMBS - 1] = word_pin(columns[LIMBS - 1] - (quotient << MODULUS_TOP_BIT));
}

#else

NZK_KERNEL_INLINE nzk_word word_mul_limb(nzk_word small, uint64_t limb)
{
    return small * limb;
}

NZK_KERNEL_INLINE void columns_add_product(nzk_word *columns, nzk_word a, nzk_word b)
{
    columns[0] = word_add_low52(columns[0], a, b);
    columns[1] = word_add_high52(columns[1], a, b);
}

NZK_KERNEL_INLINE void columns_clear_lowest(nzk_word *columns, bool positive)
{
    const nzk_word quotient = word_add_low52(word_of(0), columns[0], word_of(modulus_limb(0) - 2));
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++)
        if (modulus_limb(i) != 0)
            columns_add_product(columns + i, quotient, word_of(modulus_limb(i)));
    columns[1] += column_excess(columns[0], positive);
}

#endif

NZK_KERNEL_INLINE void limbs_sub_multiple(nzk_word limbs[LIMBS], nzk_word multiple)
{
    NZK_UNROLL
    for (int i = 0; i < MODULUS_LOW_LIMBS; i++)
        limbs[i] -= word_mul_limb(multiple, modulus_limb(i));
    limbs[LIMBS - 1] -= multiple << MODULUS_TOP_BIT;
    columns_carry(limbs, LIMBS);
}

/* Takes uncarried limbs to the one multiple of 2^shift in [0, 2^shift m) that is equal to them
 * modulo m. Their value over m must suit word_mul_limb. */
NZK_KERNEL_INLINE void limbs_reduce(nzk_word limbs[LIMBS], int shift)
{
    /* The slack outweighs all that the estimate ignores, so it is the quotient or, rarely, one
     * more. It is exact for a multiple of m, which is common. */
    const uint64_t slack = 64, step = (uint64_t)1 << shift;
    const nzk_word top = limbs[LIMBS - 1] + word_shift_signed(limbs[LIMBS - 2], NZK_LIMB_BITS);
    const nzk_word estimate = word_shift_signed(top + slack, MODULUS_TOP_BIT);
    limbs_sub_multiple(limbs, estimate - ((estimate - limbs[0]) & (step - 1)));
    if (__builtin_expect(word_sign_mask(limbs[LIMBS - 1]) != 0, 0))
        limbs_sub_multiple(limbs, word_shift_signed(limbs[LIMBS - 1], 63) << shift);
}

/* Row by row, so that LIMBS + 1 columns are alive at a time and few sums wait for a carry. */
NZK_KERNEL_INLINE void limbs_mul(nzk_word out[LIMBS], const nzk_word a[LIMBS],
                                 const nzk_word b[LIMBS], bool square)
{
    nzk_word columns[2 * LIMBS];
    NZK_UNROLL
    for (int k = 0; k < 2 * LIMBS; k++)
        columns[k] = word_of(column_bias(k, 2 * LIMBS));
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++) {
        NZK_UNROLL
        for (int j = square ? i : 0; j < LIMBS; j++)
            columns_add_product(columns + i + j, square && j > i ? a[i] + a[i] : a[i], b[j]);
        columns_clear_lowest(columns + i, true);
        words_forget();
    }
    NZK_UNROLL
    for (int k = LIMBS; k < 2 * LIMBS - 1; k++) {
        columns[k + 1] += columns[k] >> NZK_LIMB_BITS;
        out[k - LIMBS] = columns[k] & LIMB_MASK;
    }
    out[LIMBS - 1] = columns[2 * LIMBS - 1];
}

NZK_KERNEL_INLINE void lanes_gather(nzk_lanes *out, const void *const sources[NZK_LANES])
{
    limbs_gather(out->limbs, sources, LIMB_SPARE);
}

NZK_KERNEL_INLINE void lanes_reduce(nzk_lanes *out, const nzk_lanes *a)
{
    nzk_word limbs[LIMBS];
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++)
        limbs[i] = a->limbs[i];
    limbs_reduce(limbs, LIMB_SPARE);
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++)
        out->limbs[i] = limbs[i];
}

NZK_KERNEL_INLINE void lanes_scatter(void *const targets[NZK_LANES], nzk_lanes *value)
{
    lanes_reduce(value, value);
    limbs_scatter(targets, value->limbs, LIMB_SPARE);
}

NZK_KERNEL_INLINE void lanes_add(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b)
{
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++)
        out->limbs[i] = a->limbs[i] + b->limbs[i];
    if (NZK_LIMB_BITS == 52)
        columns_carry(out->limbs, LIMBS);
}

/* b is at most `bound` times m. */
NZK_KERNEL_INLINE void limbs_sub(nzk_word out[LIMBS], const nzk_word a[LIMBS],
                                 const nzk_word b[LIMBS], uint64_t bound)
{
    /* IFMA reads limbs as unsigned, so a multiple of m keeps the difference positive. */
    const uint64_t multiple = NZK_LIMB_BITS == 52 ? bound : 0;
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++)
        out[i] = a[i] - b[i] + multiple * modulus_limb(i);
    if (NZK_LIMB_BITS == 52)
        columns_carry(out, LIMBS);
}

NZK_KERNEL_INLINE void lanes_sub(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b)
{
    limbs_sub(out->limbs, a->limbs, b->limbs, 1 << LIMB_SPARE);
}

NZK_KERNEL_CALL void lanes_mul(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b)
{
    limbs_mul(out->limbs, a->limbs, b->limbs, false);
}

NZK_KERNEL_CALL void lanes_square(nzk_lanes *out, const nzk_lanes *a)
{
    /* A doubled limb does not fit in IFMA's 52 bits. */
    limbs_mul(out->limbs, a->limbs, a->limbs, NZK_LIMB_BITS == 29);
}

NZK_KERNEL_INLINE unsigned lanes_zero_mask(const nzk_lanes *reduced)
{
    nzk_word bits = reduced->limbs[0];
    NZK_UNROLL
    for (int i = 1; i < LIMBS; i++)
        bits |= reduced->limbs[i];
    return word_zero_mask(bits);
}

NZK_KERNEL_INLINE void lanes_select(nzk_lanes *out, unsigned mask, const nzk_lanes *a,
                                    const nzk_lanes *b)
{
    const nzk_word chosen = word_of_mask(mask);
    NZK_UNROLL
    for (int i = 0; i < LIMBS; i++)
        out->limbs[i] = word_select(chosen, a->limbs[i], b->limbs[i]);
}

#endif
