/* A running sum that needs no inversion, for chains in which each step waits for the last. */
#ifndef NZK_CURVE_JACOBIAN_H
#define NZK_CURVE_JACOBIAN_H

#include "src/curve/point.h"

/* The point (x / z^2, y / z^3), or the identity if z is 0. Start it as {0}. */
typedef struct {
    nzk_coordinate x, y, z;
} nzk_jacobian;

void nzk_jacobian_double(nzk_jacobian *sum);
void nzk_jacobian_add(nzk_jacobian *sum, const nzk_point *point);
void nzk_jacobian_to_point(nzk_point *out, const nzk_jacobian *sum);

#endif
