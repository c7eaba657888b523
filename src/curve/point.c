#include "src/curve/point.h"

#include <stdatomic.h>

#include "src/base/check.h"
#include "src/curve/endomorphism.h"
#include "src/curve/jacobian.h"

enum {
    DECODE_BATCH = 64,
    PARITY_BIT = 0x80
};

static atomic_uint_least64_t additions;

uint64_t nzk_point_additions(void)
{
    return atomic_load_explicit(&additions, memory_order_relaxed);
}

void nzk_point_count_additions(size_t count)
{
    atomic_fetch_add_explicit(&additions, count, memory_order_relaxed);
}

/* Solves y^2 = x^3 + 5 for each x. The square roots are taken together, in vector lanes. */
static bool decode_batch(nzk_point *out, const nzk_encoded_point *encoded, size_t count)
{
    nzk_coordinate five, squares[DECODE_BATCH], roots[DECODE_BATCH];
    bool on_curve[DECODE_BATCH], odd[DECODE_BATCH];
    NZK_CHECK(count <= DECODE_BATCH);
    nzk_coordinate_from_int(&five, 5);
    for (size_t i = 0; i < count; i++) {
        nzk_encoded_point x = encoded[i];
        odd[i] = x.bytes[31] & PARITY_BIT;
        x.bytes[31] &= PARITY_BIT - 1;
        if (!nzk_coordinate_decode(&out[i].x, x.bytes))
            return false;
        nzk_coordinate_square(&squares[i], &out[i].x);
        nzk_coordinate_mul(&squares[i], &squares[i], &out[i].x);
        nzk_coordinate_add(&squares[i], &squares[i], &five);
    }
    nzk_coordinates_sqrt(roots, on_curve, squares, count);
    for (size_t i = 0; i < count; i++) {
        out[i].y = roots[i];
        if (nzk_point_is_identity(&out[i]) && !odd[i])
            out[i] = (nzk_point){0};
        else if (!on_curve[i])
            return false;
        else if (nzk_coordinate_is_odd(&roots[i]) != odd[i])
            nzk_point_negate(&out[i], &out[i]);
    }
    return true;
}

bool nzk_points_decode(nzk_point *out, const nzk_encoded_point *encoded, size_t count)
{
    for (size_t done = 0; done < count; done += DECODE_BATCH)
        if (!decode_batch(out + done, encoded + done,
                          count - done < DECODE_BATCH ? count - done : DECODE_BATCH))
            return false;
    return true;
}

bool nzk_point_decode(nzk_point *out, const nzk_encoded_point *encoded)
{
    return nzk_points_decode(out, encoded, 1);
}

void nzk_point_encode(nzk_encoded_point *out, const nzk_point *point)
{
    nzk_coordinate_encode(out->bytes, &point->x);
    if (nzk_coordinate_is_odd(&point->y))
        out->bytes[31] |= PARITY_BIT;
}

bool nzk_point_equal(const nzk_point *a, const nzk_point *b)
{
    return nzk_coordinate_equal(&a->x, &b->x) && nzk_coordinate_equal(&a->y, &b->y);
}

void nzk_point_negate(nzk_point *out, const nzk_point *point)
{
    out->x = point->x;
    nzk_coordinate_negate(&out->y, &point->y);
}

void nzk_point_add(nzk_point *out, const nzk_point *a, const nzk_point *b)
{
    nzk_jacobian sum = {0};
    nzk_jacobian_add(&sum, a);
    nzk_jacobian_add(&sum, b);
    nzk_jacobian_to_point(out, &sum);
}

/* The halves of the factor share their doublings. */
void nzk_point_mul(nzk_point *out, const nzk_scalar *factor, const nzk_point *point)
{
    nzk_wide halves[2];
    nzk_point terms[4] = {[1] = *point}; /* indexed by one bit of each half */
    nzk_scalar_split(halves, factor);
    nzk_point_twist(&terms[2], point);
    for (size_t half = 0; half < 2; half++)
        if (halves[half] < 0) {
            halves[half] = -halves[half];
            nzk_point_negate(&terms[1 + half], &terms[1 + half]);
        }
    nzk_point_add(&terms[3], &terms[1], &terms[2]);
    NZK_CHECK(halves[0] >= 0 && halves[1] >= 0);
    nzk_jacobian sum = {0};
    for (int bit = 126; bit >= 0; bit--) {
        nzk_jacobian_double(&sum);
        nzk_jacobian_add(&sum, &terms[(halves[0] >> bit & 1) + 2 * (halves[1] >> bit & 1)]);
    }
    nzk_jacobian_to_point(out, &sum);
}
