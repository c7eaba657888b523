#include "src/curve/jacobian.h"

void nzk_jacobian_double(nzk_jacobian *sum)
{
    if (nzk_coordinate_is_zero(&sum->z))
        return;
    nzk_coordinate slope, xx, yy, scaled_x, scaled_y;
    nzk_coordinate_square(&xx, &sum->x);
    nzk_coordinate_square(&yy, &sum->y);
    nzk_coordinate_mul(&sum->z, &sum->z, &sum->y);
    nzk_coordinate_add(&sum->z, &sum->z, &sum->z);
    nzk_coordinate_add(&slope, &xx, &xx);
    nzk_coordinate_add(&slope, &slope, &xx);
    nzk_coordinate_add(&yy, &yy, &yy);
    nzk_coordinate_mul(&scaled_x, &sum->x, &yy);
    nzk_coordinate_add(&scaled_x, &scaled_x, &scaled_x); /* 4 x y^2 */
    nzk_coordinate_square(&scaled_y, &yy);
    nzk_coordinate_add(&scaled_y, &scaled_y, &scaled_y); /* 8 y^4 */
    nzk_coordinate_square(&sum->x, &slope);
    nzk_coordinate_sub(&sum->x, &sum->x, &scaled_x);
    nzk_coordinate_sub(&sum->x, &sum->x, &scaled_x);
    nzk_coordinate_sub(&sum->y, &scaled_x, &sum->x);
    nzk_coordinate_mul(&sum->y, &sum->y, &slope);
    nzk_coordinate_sub(&sum->y, &sum->y, &scaled_y);
    nzk_point_count_additions(1);
}

/* Adds the point that lies `run` and `rise` away, at the sum's scale. A run of 0 leaves z = 0. */
static void add_by_chord(nzk_jacobian *sum, const nzk_coordinate *run, const nzk_coordinate *rise)
{
    nzk_coordinate squared, cubed, scaled_x, scaled_y;
    nzk_coordinate_square(&squared, run);
    nzk_coordinate_mul(&sum->z, &sum->z, run);
    nzk_coordinate_mul(&cubed, &squared, run);
    nzk_coordinate_mul(&scaled_x, &sum->x, &squared);
    nzk_coordinate_square(&sum->x, rise);
    nzk_coordinate_mul(&scaled_y, &sum->y, &cubed);
    nzk_coordinate_sub(&sum->x, &sum->x, &cubed);
    nzk_coordinate_sub(&sum->x, &sum->x, &scaled_x);
    nzk_coordinate_sub(&sum->x, &sum->x, &scaled_x);
    nzk_coordinate_sub(&sum->y, &scaled_x, &sum->x);
    nzk_coordinate_mul(&sum->y, &sum->y, rise);
    nzk_coordinate_sub(&sum->y, &sum->y, &scaled_y);
    nzk_point_count_additions(1);
}

/* out = (x factor^2, y factor^3) */
static void rescale(nzk_point *out, const nzk_coordinate *x, const nzk_coordinate *y,
                    const nzk_coordinate *factor)
{
    nzk_coordinate squared;
    nzk_coordinate_square(&squared, factor);
    nzk_coordinate_mul(&out->y, y, factor);
    nzk_coordinate_mul(&out->x, x, &squared);
    nzk_coordinate_mul(&out->y, &out->y, &squared);
}

void nzk_jacobian_add(nzk_jacobian *sum, const nzk_point *point)
{
    if (nzk_point_is_identity(point))
        return;
    if (nzk_coordinate_is_zero(&sum->z)) {
        *sum = (nzk_jacobian){point->x, point->y, nzk_coordinate_one};
        return;
    }
    nzk_point scaled;
    nzk_coordinate run, rise;
    rescale(&scaled, &point->x, &point->y, &sum->z);
    nzk_coordinate_sub(&run, &scaled.x, &sum->x);
    nzk_coordinate_sub(&rise, &scaled.y, &sum->y);
    if (nzk_coordinate_is_zero(&run) && nzk_coordinate_is_zero(&rise))
        nzk_jacobian_double(sum);
    else
        add_by_chord(sum, &run, &rise);
}

void nzk_jacobian_to_point(nzk_point *out, const nzk_jacobian *sum)
{
    nzk_coordinate inverse; /* 0 for the identity, which gives all-zero bytes */
    nzk_coordinate_invert(&inverse, &sum->z);
    rescale(out, &sum->x, &sum->y, &inverse);
}
