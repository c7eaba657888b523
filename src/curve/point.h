/* Points of Pallas. Outputs come first, and may be the same object as an input. */
#ifndef NZK_CURVE_POINT_H
#define NZK_CURVE_POINT_H

#include "src/field/scalar.h"

/* Affine, with fully reduced coordinates in Montgomery form. All-zero bytes are the identity. */
typedef struct {
    uint64_t x[4], y[4];
} nzk_point;

/* x in little-endian order with y's parity in the top bit; all zero for the identity. */
typedef struct {
    uint8_t bytes[32];
} nzk_encoded_point;

/* False unless the bytes are the one encoding of a point. */
bool nzk_point_decode(nzk_point *out, const nzk_encoded_point *encoded);
bool nzk_points_decode(nzk_point *out, const nzk_encoded_point *encoded, size_t count);
void nzk_point_encode(nzk_encoded_point *out, const nzk_point *point);

bool nzk_point_is_identity(const nzk_point *point);
bool nzk_point_equal(const nzk_point *a, const nzk_point *b);
void nzk_point_add(nzk_point *out, const nzk_point *a, const nzk_point *b);
void nzk_point_mul(nzk_point *out, const nzk_scalar *factor, const nzk_point *point);

#endif
