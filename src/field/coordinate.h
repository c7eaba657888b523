/* The base field of Pallas, in which points have their coordinates: the integers modulo
 *     p = 2^254 + 0x224698fc094cf91b992d30ed00000001.
 * Outputs come first, and may be the same object as an input. Nothing here is constant-time.
 * docs/protocol/commitments.md, "The curve". */
#ifndef NZK_FIELD_COORDINATE_H
#define NZK_FIELD_COORDINATE_H

#include <stddef.h>

#include "src/field/montgomery.h"

/* Montgomery form, fully reduced: equal values have equal bytes, and all-zero bytes are 0. */
typedef struct {
    uint64_t limbs[4];
} nzk_coordinate;

extern const nzk_coordinate nzk_coordinate_one;

void nzk_coordinate_from_int(nzk_coordinate *out, int64_t value);
/* Any 256-bit value, lowest word first, reduced. */
void nzk_coordinate_from_words(nzk_coordinate *out, const uint64_t words[4]);
/* 64 little-endian bytes, reduced. */
void nzk_coordinate_from_uniform(nzk_coordinate *out, const uint8_t bytes[64]);
/* 32 little-endian bytes; false unless they are below the modulus. */
bool nzk_coordinate_decode(nzk_coordinate *out, const uint8_t bytes[32]);
void nzk_coordinate_encode(uint8_t bytes[32], const nzk_coordinate *value);
bool nzk_coordinate_is_odd(const nzk_coordinate *value);

void nzk_coordinate_mul(nzk_coordinate *out, const nzk_coordinate *a, const nzk_coordinate *b);
/* The inverse of 0 is 0. */
void nzk_coordinate_invert(nzk_coordinate *out, const nzk_coordinate *value);
/* The same for distinct arrays, with one inversion. */
void nzk_coordinates_invert(nzk_coordinate *out, const nzk_coordinate *values, size_t count);

/* Whether the value is a square. `out` is one of its roots if so, and otherwise a root of
 * -13 value, which is what hashing to the curve needs. */
bool nzk_coordinate_sqrt(nzk_coordinate *out, const nzk_coordinate *value);
/* The same for many values, on the vector path. */
void nzk_coordinates_sqrt(nzk_coordinate *out, bool *is_square, const nzk_coordinate *values,
                          size_t count);

NZK_INLINE bool nzk_coordinate_is_zero(const nzk_coordinate *value)
{
    return nzk_words_are_zero(value->limbs);
}

NZK_INLINE bool nzk_coordinate_equal(const nzk_coordinate *a, const nzk_coordinate *b)
{
    return nzk_words_equal(a->limbs, b->limbs);
}

NZK_INLINE void nzk_coordinate_add(nzk_coordinate *out, const nzk_coordinate *a,
                                   const nzk_coordinate *b)
{
    nzk_montgomery_add(out->limbs, a->limbs, b->limbs, nzk_coordinate_modulus());
}

NZK_INLINE void nzk_coordinate_sub(nzk_coordinate *out, const nzk_coordinate *a,
                                   const nzk_coordinate *b)
{
    nzk_montgomery_sub(out->limbs, a->limbs, b->limbs, nzk_coordinate_modulus());
}

NZK_INLINE void nzk_coordinate_negate(nzk_coordinate *out, const nzk_coordinate *value)
{
    nzk_montgomery_negate(out->limbs, value->limbs, nzk_coordinate_modulus());
}

static inline void nzk_coordinate_square(nzk_coordinate *out, const nzk_coordinate *value)
{
    nzk_coordinate_mul(out, value, value);
}

#endif
