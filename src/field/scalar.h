/* The scalar field of Pallas, in which every relation is stated: the integers modulo
 *     q = 2^254 + 0x224698fc0994a8dd8c46eb2100000001.
 * Outputs come first, and may be the same object as an input. Nothing here is constant-time.
 * docs/protocol/commitments.md, "The curve". */
#ifndef NZK_FIELD_SCALAR_H
#define NZK_FIELD_SCALAR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "src/base/status.h"

__extension__ typedef __int128 nzk_wide;

/* Montgomery form, fully reduced: equal values have equal bytes, and all-zero bytes are 0. */
typedef struct {
    uint64_t limbs[4];
} nzk_scalar;

extern const nzk_scalar nzk_scalar_one;

void nzk_scalar_from_int(nzk_scalar *out, nzk_wide value);
/* 64 little-endian bytes, reduced. */
void nzk_scalar_from_uniform(nzk_scalar *out, const uint8_t bytes[64]);
/* 32 little-endian bytes; false unless they are below the modulus. */
bool nzk_scalar_decode(nzk_scalar *out, const uint8_t bytes[32]);
void nzk_scalar_encode(uint8_t bytes[32], const nzk_scalar *value);
nzk_status nzk_scalars_random(nzk_scalar *out, size_t count, nzk_error *error);

bool nzk_scalar_is_zero(const nzk_scalar *value);
bool nzk_scalar_equal(const nzk_scalar *a, const nzk_scalar *b);
void nzk_scalar_add(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b);
void nzk_scalar_sub(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b);
void nzk_scalar_negate(nzk_scalar *out, const nzk_scalar *value);
void nzk_scalar_mul(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b);
/* The inverse of 0 is 0. */
void nzk_scalar_invert(nzk_scalar *out, const nzk_scalar *value);

#endif
