#include "src/curve/endomorphism.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "encoded scalars are read as words");

/* In Montgomery form. It goes with
 * lambda = 0x06819a58283e528e511db4d81cf70f5a0fed467d47c033af2aa9d2e050aa0e4f. */
const nzk_coordinate nzk_twist_factor = {
    {0x02021cf6619a153d, 0x9e8c26974980b78e, 0x2a676d5cc87a4666, 0x15d8049da7a17876}};

/* (A, A + B) and (-B, A) are a shortest basis of the pairs (u, v) with u + lambda v = 0 mod q. */
#define BASIS_A ((nzk_double_word)0x49e69d1640a89953 << 64 | 0x8cb1279300000000)
#define BASIS_B ((nzk_double_word)0x49e69d1640f04915 << 64 | 0x7fcae1c700000001)

/* 2^320 A / q and 2^320 (A + B) / q, rounded. */
static const uint64_t a_over_order[4] = {0x61afdea68480fa55, 0x32c49e4bffffffff, 0x279a745902a2654e,
                                         1};
static const uint64_t sum_over_order[4] = {0xc35fbd4d086862e0, 0x31f0256800000002,
                                           0x4f34e8b2066389a4, 2};

void nzk_point_twist(nzk_point *out, const nzk_point *point)
{
    nzk_coordinate_mul(&out->x, &point->x, &nzk_twist_factor);
    out->y = point->y;
}

/* a b / 2^320, rounded; it must be below 2^128. */
static inline nzk_double_word scaled_product(const uint64_t a[4], const uint64_t b[4])
{
    uint64_t product[8] = {0};
    NZK_UNROLL
    for (int i = 0; i < 4; i++) {
        NZK_UNROLL
        for (int j = 0; j < 4; j++)
            product[i + j] = nzk_mul_carry(a[j], b[i], product[i + j], &product[i + 4]);
    }
    return ((nzk_double_word)product[6] << 64 | product[5]) + (product[4] >> 63);
}

/* Subtracts a nearby lattice point from (value, 0). The results fit, so 128 bits are enough. */
void nzk_scalar_split(nzk_wide halves[2], const nzk_scalar *value)
{
    uint64_t words[4];
    nzk_scalar_encode((uint8_t *)words, value);
    const nzk_double_word first = scaled_product(words, a_over_order);
    const nzk_double_word second = scaled_product(words, sum_over_order);
    const nzk_double_word low = (nzk_double_word)words[1] << 64 | words[0];
    halves[0] = (nzk_wide)(low - first * BASIS_A - second * BASIS_B);
    halves[1] = (nzk_wide)(second * BASIS_A - first * (BASIS_A + BASIS_B));
}
