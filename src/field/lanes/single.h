/* The portable path: one lane, always fully reduced. Part of src/field/lanes.h. */
#ifndef NZK_FIELD_LANES_SINGLE_H
#define NZK_FIELD_LANES_SINGLE_H

#include <string.h>

struct nzk_lanes {
    uint64_t limbs[4];
};

NZK_KERNEL_INLINE void lanes_gather(nzk_lanes *out, const void *const sources[NZK_LANES])
{
    memcpy(out, sources[0], sizeof *out);
}

NZK_KERNEL_INLINE void lanes_scatter(void *const targets[NZK_LANES], nzk_lanes *value)
{
    memcpy(targets[0], value, sizeof *value);
}

NZK_KERNEL_INLINE void lanes_add(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b)
{
    nzk_montgomery_add(out->limbs, a->limbs, b->limbs, NZK_LANES_MODULUS);
}

NZK_KERNEL_INLINE void lanes_sub(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b)
{
    nzk_montgomery_sub(out->limbs, a->limbs, b->limbs, NZK_LANES_MODULUS);
}

NZK_KERNEL_CALL void lanes_mul(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b)
{
    nzk_montgomery_mul(out->limbs, a->limbs, b->limbs, NZK_LANES_MODULUS);
}

NZK_KERNEL_CALL void lanes_square(nzk_lanes *out, const nzk_lanes *a)
{
    lanes_mul(out, a, a);
}

NZK_KERNEL_INLINE void lanes_reduce(nzk_lanes *out, const nzk_lanes *a)
{
    *out = *a;
}

NZK_KERNEL_INLINE unsigned lanes_zero_mask(const nzk_lanes *reduced)
{
    return nzk_words_are_zero(reduced->limbs);
}

NZK_KERNEL_INLINE void lanes_select(nzk_lanes *out, unsigned mask, const nzk_lanes *a,
                                    const nzk_lanes *b)
{
    *out = mask & 1 ? *a : *b;
}

#endif
