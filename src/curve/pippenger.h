/* The bucket method, on factors of at most 128 bits. Private to src/curve. */
#ifndef NZK_CURVE_PIPPENGER_H
#define NZK_CURVE_PIPPENGER_H

#include "src/curve/jacobian.h"

enum {
    NZK_TERM_BITS = 128
};

typedef struct {
    uint64_t factor[2]; /* two's complement, the low word first */
    const nzk_point *point;
} nzk_msm_term;

typedef struct {
    nzk_msm_term *items;
    size_t count;
    size_t of_length[NZK_TERM_BITS + 1]; /* how many factors need that many bits, with the sign */
} nzk_msm_terms;

/* Short terms are kept apart, so that the high windows need not look at them. */
enum {
    NZK_TERMS_LONG,
    NZK_TERMS_SHORT,
    NZK_TERMS_KINDS
};

static inline nzk_msm_term nzk_msm_term_of(nzk_wide factor, const nzk_point *point)
{
    return (nzk_msm_term){{(uint64_t)factor, (uint64_t)(factor >> 64)}, point};
}

static inline void nzk_msm_terms_add(nzk_msm_terms *terms, nzk_wide factor, const nzk_point *point)
{
    if (factor == 0)
        return;
    const nzk_double_word bits = (nzk_double_word)(factor ^ factor >> 127) << 1 | 1;
    const uint64_t high = (uint64_t)(bits >> 64);
    terms->of_length[high != 0 ? 128 - __builtin_clzll(high)
                               : 64 - __builtin_clzll((uint64_t)bits)]++;
    terms->items[terms->count++] = nzk_msm_term_of(factor, point);
}

/* out = the sum of all terms. False if memory runs out. */
bool nzk_pippenger(nzk_jacobian *out, const nzk_msm_terms terms[NZK_TERMS_KINDS]);

#endif
