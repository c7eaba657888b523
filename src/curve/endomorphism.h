/* The twist (x, y) -> (beta x, y), where beta^3 = 1, multiplies a point by a fixed scalar lambda
 * for the price of one field product. It halves the length of every scalar. */
#ifndef NZK_CURVE_ENDOMORPHISM_H
#define NZK_CURVE_ENDOMORPHISM_H

#include "src/curve/point.h"

extern const nzk_coordinate nzk_twist_factor; /* beta */

void nzk_point_twist(nzk_point *out, const nzk_point *point);

/* value = halves[0] + lambda halves[1], both below 0.87 2^127 in size. An integer below 2^125 in
 * size is its own first half. */
void nzk_scalar_split(nzk_wide halves[2], const nzk_scalar *value);

#endif
