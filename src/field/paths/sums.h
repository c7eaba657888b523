/* What the vector paths do with scalars as bare limbs: sums of products that are reduced once, at
 * their end. Here a value is read with no shift, so its limbs are those of its Montgomery form. */
#ifndef NZK_FIELD_PATHS_SUMS_H
#define NZK_FIELD_PATHS_SUMS_H

#define NZK_LANES_OF_SCALARS
#include "src/field/element.h"
#include "src/field/kernels.h"
#include "src/field/lanes.h"

enum {
    PRODUCT_COLUMNS = NZK_LIMB_BITS == 29 ? 2 * LIMBS - 1 : 2 * LIMBS
};
#define COLUMN_BIAS ((uint64_t)1 << 63)

/* Lane k is first[k stride]. */
NZK_KERNEL_INLINE void limbs_load(nzk_word limbs[LIMBS], const nzk_scalar *first, size_t stride)
{
    const void *sources[NZK_LANES];
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++)
        sources[k] = first + k * stride;
    limbs_gather(limbs, sources, 0);
}

/* Adds `digit` times `limbs` at columns[0]. */
NZK_KERNEL_INLINE void columns_add_row(nzk_word *columns, nzk_word digit,
                                       const nzk_word limbs[LIMBS])
{
    NZK_UNROLL
    for (int j = 0; j < LIMBS; j++)
        columns_add_product(columns + j, digit, limbs[j]);
}

/* out = columns / 2^NZK_LIMB_BITS + addend, reduced. The addend may be NULL. */
NZK_KERNEL_INLINE void columns_store(nzk_scalar *out, nzk_word columns[LIMBS + 1],
                                     const nzk_word *addend)
{
    columns_clear_lowest(columns, false);
    nzk_word *limbs = columns + 1;
    if (addend) {
        NZK_UNROLL
        for (int i = 0; i < LIMBS; i++)
            limbs[i] += addend[i];
    }
    limbs_reduce(limbs, 0);
    void *targets[NZK_LANES];
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++)
        targets[k] = out + k;
    limbs_scatter(targets, limbs, 0);
}

/* The same, where the addend is `out` itself if `add` is set. */
NZK_KERNEL_INLINE void columns_update(nzk_scalar *out, nzk_word columns[LIMBS + 1], bool add)
{
    if (add) {
        nzk_word old[LIMBS];
        limbs_load(old, out, 1);
        NZK_UNROLL
        for (int i = 0; i < LIMBS; i++)
            columns[i + 1] += old[i];
    }
    columns_store(out, columns, NULL);
}

NZK_KERNEL_INLINE uint64_t scalar_limb(const nzk_scalar *value, int index)
{
    const int word = index * NZK_LIMB_BITS / 64, bit = index * NZK_LIMB_BITS % 64;
    uint64_t limb = value->limbs[word] >> bit;
    if (bit + NZK_LIMB_BITS > 64 && word < 3)
        limb |= value->limbs[word + 1] << (64 - bit);
    return limb & LIMB_MASK;
}

/* A sum of up to 2^32 rounds of signed 64-bit columns, with no carries. Each column comes with
 * COLUMN_BIAS added; its upper halves are summed exactly, and the whole modulo 2^64. */
typedef struct {
    nzk_word wrapped[PRODUCT_COLUMNS], upper[PRODUCT_COLUMNS];
    uint64_t rounds;
} long_sum;

NZK_KERNEL_INLINE void long_sum_add(long_sum *sum, int index, nzk_word biased)
{
    sum->wrapped[index] += biased;
    sum->upper[index] += biased >> 32;
}

/* Adds the first `count` columns of all lanes to *total. */
NZK_KERNEL_CALL void long_sum_finish(nzk_scalar *total, const long_sum *sum, int count,
                                     bool of_products)
{
    nzk_wide columns[PRODUCT_COLUMNS];
    for (int i = 0; i < count; i++) {
        const nzk_word lower = sum->wrapped[i] - (sum->upper[i] << 32);
        const nzk_word upper = sum->upper[i] - sum->rounds * (COLUMN_BIAS >> 32);
        nzk_wide lowers = 0, uppers = 0;
        NZK_UNROLL
        for (int k = 0; k < NZK_LANES; k++) {
            lowers += lower[k];
            uppers += (int64_t)upper[k];
        }
        columns[i] = lowers + uppers * ((int64_t)1 << 32);
    }
    nzk_scalar value;
    nzk_scalar_from_columns(&value, columns, count, NZK_LIMB_BITS, of_products);
    nzk_scalar_add(total, total, &value);
}

#endif
