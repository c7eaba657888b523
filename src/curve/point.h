/* Points of Pallas, the curve
 *     y^2 = x^3 + 5.
 * Outputs come first, and may be the same object as an input. docs/protocol/commitments.md, "The
 * curve" and "Encodings". */
#ifndef NZK_CURVE_POINT_H
#define NZK_CURVE_POINT_H

#include "src/field/coordinate.h"
#include "src/field/scalar.h"

/* Affine, with fully reduced coordinates in Montgomery form. All-zero bytes are the identity. */
typedef struct {
    nzk_coordinate x, y;
} nzk_point;

/* x in little-endian order with y's parity in the top bit; all zero for the identity. */
typedef struct {
    uint8_t bytes[32];
} nzk_encoded_point;

/* False unless the bytes are the one encoding of a point. */
bool nzk_point_decode(nzk_point *out, const nzk_encoded_point *encoded);
bool nzk_points_decode(nzk_point *out, const nzk_encoded_point *encoded, size_t count);
void nzk_point_encode(nzk_encoded_point *out, const nzk_point *point);

/* No point of the curve has x = 0, because 5 is not a square. */
static inline bool nzk_point_is_identity(const nzk_point *point)
{
    return nzk_coordinate_is_zero(&point->x);
}

bool nzk_point_equal(const nzk_point *a, const nzk_point *b);
void nzk_point_negate(nzk_point *out, const nzk_point *point);
void nzk_point_add(nzk_point *out, const nzk_point *a, const nzk_point *b);
void nzk_point_mul(nzk_point *out, const nzk_scalar *factor, const nzk_point *point);

/* How many additions and doublings all threads have made so far, for the cost model. */
uint64_t nzk_point_additions(void);
void nzk_point_count_additions(size_t count);

#endif
