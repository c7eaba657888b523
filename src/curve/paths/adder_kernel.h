/* The adder's kernel, compiled once for each path. A first pass multiplies up the denominators of
 * the slopes; a second, backwards, peels their inverses off the inverse of the product. */
#ifndef NZK_CURVE_PATHS_ADDER_KERNEL_H
#define NZK_CURVE_PATHS_ADDER_KERNEL_H

#include "src/curve/adder.h"
#include "src/field/cpu.h"
#include "src/field/lanes.h"

enum {
    PREFETCH_AHEAD = 16 /* additions */
};

/* NZK_LANES additions, between the passes. */
typedef struct {
    nzk_lanes a_x, b_x;
    nzk_lanes before; /* the product of the denominators of all earlier groups */
    const nzk_point *a[NZK_LANES], *b[NZK_LANES];
    nzk_point *out[NZK_LANES];
    unsigned subtracting, doubling; /* masks */
} group;

_Static_assert((NZK_ADDER_BATCH / NZK_LANES + 1) * sizeof(group) <= NZK_ADDER_SCRATCH,
               "the scratch holds a batch");

/* What a lane with nothing to do adds up. Only the difference of their x matters: it is not 0. */
static const nzk_point fillers[2] = {{.x = {{1}}}, {.x = {{2}}}};

NZK_KERNEL_INLINE void idle_lane(group *lanes, size_t k, nzk_point *discarded)
{
    lanes->a[k] = &fillers[0];
    lanes->b[k] = &fillers[1];
    lanes->out[k] = discarded;
}

/* Marks a doubling, or finishes at once a sum that involves the identity. */
NZK_KERNEL_CALL void examine_lane(group *lanes, size_t k, nzk_point *discarded)
{
    const nzk_point *a = lanes->a[k], *b = lanes->b[k];
    const bool subtracting = lanes->subtracting >> k & 1;
    if (nzk_point_is_identity(b)) {
        *lanes->out[k] = *a;
    } else if (nzk_point_is_identity(a)) {
        *lanes->out[k] = *b;
        if (subtracting)
            nzk_point_negate(lanes->out[k], lanes->out[k]);
    } else if (!nzk_coordinate_equal(&a->x, &b->x)) {
        return;
    } else if (nzk_coordinate_equal(&a->y, &b->y) != subtracting) {
        lanes->doubling |= 1U << k;
        return;
    } else {
        *lanes->out[k] = (nzk_point){0};
    }
    idle_lane(lanes, k, discarded);
}

NZK_KERNEL_INLINE void gather_x(nzk_lanes *out, const nzk_point *const points[NZK_LANES])
{
    const void *sources[NZK_LANES];
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++)
        sources[k] = &points[k]->x;
    lanes_gather(out, sources);
}

NZK_KERNEL_INLINE void gather_y(nzk_lanes *out, const nzk_point *const points[NZK_LANES])
{
    const void *sources[NZK_LANES];
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++)
        sources[k] = &points[k]->y;
    lanes_gather(out, sources);
}

NZK_KERNEL_INLINE void scatter(nzk_point *const points[NZK_LANES], size_t offset, nzk_lanes *value)
{
    void *targets[NZK_LANES];
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++)
        targets[k] = (char *)points[k] + offset;
    lanes_scatter(targets, value);
}

/* `left` counts the additions from this group's first to the batch's end. */
NZK_KERNEL_INLINE void read_group(group *lanes, const nzk_addition *additions, size_t left,
                                  nzk_point *discarded)
{
    lanes->subtracting = lanes->doubling = 0;
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++) {
        if (k + PREFETCH_AHEAD < left) {
            __builtin_prefetch(additions[k + PREFETCH_AHEAD].a);
            __builtin_prefetch(additions[k + PREFETCH_AHEAD].b);
        } else if (k >= left) {
            idle_lane(lanes, k, discarded);
            continue;
        }
        const nzk_addition *addition = &additions[k];
        const unsigned flags = nzk_reference_flags(addition->a) ^ nzk_reference_flags(addition->b);
        lanes->subtracting |= (flags & NZK_REFERENCE_NEGATED) << k;
        lanes->a[k] = nzk_reference_point(addition->a);
        lanes->b[k] = nzk_reference_point(addition->b);
        lanes->out[k] = addition->out;
        const uint64_t a_word = lanes->a[k]->x.limbs[0], b_word = lanes->b[k]->x.limbs[0];
        if (__builtin_expect(a_word == b_word || a_word == 0 || b_word == 0, 0))
            examine_lane(lanes, k, discarded);
    }
    gather_x(&lanes->a_x, lanes->a);
    gather_x(&lanes->b_x, lanes->b);
}

/* The fractions are minus the slopes: (a.y - b.y) / (b.x - a.x), or 3 a.x^2 / (-2 a.y). */
NZK_KERNEL_CALL void tangent_denominator(nzk_lanes *out, const group *lanes)
{
    static const nzk_lanes zero;
    nzk_lanes y, tangent;
    gather_y(&y, lanes->a);
    lanes_sub(&tangent, &zero, &y);
    lanes_sub(&tangent, &tangent, &y);
    lanes_select(out, lanes->doubling, &tangent, out);
}

NZK_KERNEL_CALL void tangent_numerator(nzk_lanes *out, const group *lanes)
{
    nzk_lanes square, tangent;
    lanes_square(&square, &lanes->a_x);
    lanes_add(&tangent, &square, &square);
    lanes_add(&tangent, &tangent, &square);
    lanes_select(out, lanes->doubling, &tangent, out);
}

NZK_KERNEL_INLINE void denominator_of(nzk_lanes *out, const group *lanes)
{
    lanes_sub(out, &lanes->b_x, &lanes->a_x);
    if (lanes->doubling != 0)
        tangent_denominator(out, lanes);
}

NZK_KERNEL_INLINE void numerator_of(nzk_lanes *out, const group *lanes, const nzk_lanes *a_y)
{
    nzk_lanes b_y, sum, difference;
    gather_y(&b_y, lanes->b);
    lanes_add(&sum, a_y, &b_y);
    lanes_sub(&difference, a_y, &b_y);
    lanes_select(out, lanes->subtracting, &sum, &difference);
    if (lanes->doubling != 0)
        tangent_numerator(out, lanes);
}

/* The first pass pushed them out of the nearest cache. */
NZK_KERNEL_INLINE void prefetch_points(const group *lanes)
{
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++) {
        __builtin_prefetch(&lanes->a[k]->y);
        __builtin_prefetch(&lanes->b[k]->y);
        __builtin_prefetch(lanes->out[k]);
    }
}

/* `inverse` is that of the product up to and with this group, and then of the product before. */
NZK_KERNEL_INLINE void finish_group(const group *lanes, nzk_lanes *inverse)
{
    nzk_lanes slope, factor, a_y, x, y;
    lanes_mul(&slope, inverse, &lanes->before);
    gather_y(&a_y, lanes->a);
    numerator_of(&factor, lanes, &a_y);
    lanes_mul(&slope, &slope, &factor);
    denominator_of(&factor, lanes);
    lanes_square(&x, &slope);
    lanes_mul(inverse, inverse, &factor);
    lanes_sub(&x, &x, &lanes->a_x);
    lanes_sub(&x, &x, &lanes->b_x);
    scatter(lanes->out, offsetof(nzk_point, x), &x);
    lanes_sub(&y, &x, &lanes->a_x);
    lanes_mul(&y, &y, &slope);
    lanes_sub(&y, &y, &a_y);
    scatter(lanes->out, offsetof(nzk_point, y), &y);
}

NZK_KERNEL void add_batch(void *scratch, const nzk_addition *batch, size_t count)
{
    group *groups = scratch;
    const size_t group_count = (count + NZK_LANES - 1) / NZK_LANES;
    nzk_point discarded;
    nzk_lanes denominator, inverse;
    lanes_load(&groups[0].before, &nzk_coordinate_one, 0);
    for (size_t i = 0; i < group_count; i++) {
        read_group(&groups[i], batch + i * NZK_LANES, count - i * NZK_LANES, &discarded);
        denominator_of(&denominator, &groups[i]);
        lanes_mul(&groups[i + 1].before, &groups[i].before, &denominator);
    }
    lanes_invert(&inverse, &groups[group_count].before);
    for (size_t i = group_count; i-- > 0;) {
        if (i > 0)
            prefetch_points(&groups[i - 1]);
        finish_group(&groups[i], &inverse);
    }
}

NZK_PATH_DECLARE(nzk_adder_kernel, nzk_adder_kernel);
const nzk_adder_kernel NZK_PATH_NAME(nzk_adder_kernel) = {add_batch};

#endif
