/* The fold's kernel. Each lane has a sum of its own, and all take the same steps, so points stay in
 * lanes from the first step to the last. An x has one term; a y has two until it is reduced. */
#ifndef NZK_CURVE_PATHS_FOLD_KERNEL_H
#define NZK_CURVE_PATHS_FOLD_KERNEL_H

#include <string.h>

#include "src/curve/endomorphism.h"
#include "src/curve/fold_steps.h"
#include "src/field/cpu.h"
#include "src/field/lanes.h"

enum {
    SLOT_ARRAYS = 4, /* x, the x of its two twists, and y */
    WORK_ARRAYS = 4
};

/* Every array has `groups` entries, of NZK_LANES sums each. */
typedef struct {
    size_t sums, groups;
    nzk_lanes *slots;
    nzk_lanes *denominators, *inverses, *middle_x;
    nzk_lanes *slopes; /* with the opposite sign */
} fold_state;

typedef struct {
    nzk_lanes *x, *y;
    bool negated;
} fold_points;

NZK_KERNEL_INLINE fold_points points_of(const fold_state *state, nzk_fold_operand operand)
{
    nzk_lanes *slot = state->slots + (size_t)operand.slot * SLOT_ARRAYS * state->groups;
    return (fold_points){slot + operand.twists * state->groups,
                         slot + (SLOT_ARRAYS - 1) * state->groups, operand.negated};
}

/* The lanes past the last sum repeat it. */
NZK_KERNEL_INLINE size_t sum_in_lane(const fold_state *state, size_t group_index, size_t lane)
{
    const size_t sum = group_index * NZK_LANES + lane;
    return sum < state->sums ? sum : state->sums - 1;
}

/* False if a point is the identity. */
NZK_KERNEL_CALL bool load_points(const fold_state *state, fold_points out, const nzk_point *points,
                                 size_t stride)
{
    for (size_t i = 0; i < state->groups; i++) {
        const void *x[NZK_LANES], *y[NZK_LANES];
        for (size_t k = 0; k < NZK_LANES; k++) {
            const nzk_point *point = &points[sum_in_lane(state, i, k) * stride];
            if (nzk_point_is_identity(point))
                return false;
            x[k] = &point->x;
            y[k] = &point->y;
        }
        lanes_gather(&out.x[i], x);
        lanes_gather(&out.y[i], y);
    }
    return true;
}

NZK_KERNEL_CALL void store_points(const fold_state *state, nzk_point *out, fold_points points)
{
    for (size_t i = 0; i < state->groups; i++) {
        void *x[NZK_LANES], *y[NZK_LANES];
        for (size_t k = 0; k < NZK_LANES; k++) {
            x[k] = &out[sum_in_lane(state, i, k)].x;
            y[k] = &out[sum_in_lane(state, i, k)].y;
        }
        lanes_scatter(x, &points.x[i]);
        lanes_scatter(y, &points.y[i]);
    }
}

/* One copy of the reduction keeps the loops below small. */
NZK_KERNEL_CALL void reduce_difference(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b,
                                       const nzk_lanes *c)
{
    nzk_lanes difference;
    lanes_sub(&difference, a, b);
    lanes_sub(&difference, &difference, c);
    lanes_reduce(out, &difference);
}

NZK_KERNEL_CALL void reduce_all(const fold_state *state, nzk_lanes *values)
{
    for (size_t i = 0; i < state->groups; i++)
        lanes_reduce(&values[i], &values[i]);
}

NZK_KERNEL_CALL void prepare_points(const fold_state *state, fold_points points)
{
    static const nzk_lanes zero;
    nzk_lanes beta, *once = points.x + state->groups, *twice = once + state->groups;
    lanes_load(&beta, &nzk_twist_factor, 0);
    reduce_all(state, points.y);
    for (size_t i = 0; i < state->groups; i++) {
        lanes_mul(&once[i], &points.x[i], &beta);
        reduce_difference(&twice[i], &zero, &points.x[i], &once[i]); /* 1 + beta + beta^2 = 0 */
    }
}

NZK_KERNEL_CALL void copy_points(const fold_state *state, fold_points out, fold_points points)
{
    static const nzk_lanes zero;
    memcpy(out.x, points.x, state->groups * sizeof *out.x);
    memcpy(out.y, points.y, state->groups * sizeof *out.y);
    for (size_t i = 0; points.negated && i < state->groups; i++)
        lanes_sub(&out.y[i], &zero, &out.y[i]);
}

/* inverses[i] = 1 / (a[i] - b[i]), or 1 / (2 a[i]) if b is NULL. False if one does not exist. */
NZK_KERNEL_CALL bool invert_all(const fold_state *state, const nzk_lanes *a, const nzk_lanes *b)
{
    nzk_lanes *values = state->denominators, *before = state->inverses, running;
    lanes_load(&before[0], &nzk_coordinate_one, 0);
    for (size_t i = 0; i < state->groups; i++) {
        if (b != NULL)
            lanes_sub(&values[i], &a[i], &b[i]);
        else
            lanes_add(&values[i], &a[i], &a[i]);
        lanes_mul(i + 1 < state->groups ? &before[i + 1] : &running, &before[i], &values[i]);
    }
    lanes_invert(&running, &running);
    if (lanes_zero_mask(&running) != 0)
        return false;
    for (size_t i = state->groups; i-- > 0;) {
        lanes_mul(&before[i], &before[i], &running);
        lanes_mul(&running, &running, &values[i]);
    }
    return true;
}

/* out = a - y, where y is that of `points` in group i, with its sign */
NZK_KERNEL_INLINE void subtract_y(nzk_lanes *out, const nzk_lanes *a, fold_points points, size_t i)
{
    if (points.negated)
        lanes_add(out, a, &points.y[i]);
    else
        lanes_sub(out, a, &points.y[i]);
}

/* The x of the sum of two points on a line with this slope. */
NZK_KERNEL_INLINE void sum_x(nzk_lanes *out, const nzk_lanes *slope, const nzk_lanes *a_x,
                             const nzk_lanes *b_x)
{
    nzk_lanes square;
    lanes_square(&square, slope);
    reduce_difference(out, &square, a_x, b_x);
}

/* Adds `known`, whose y has one term, and the point at other_x on the line with the slopes. */
NZK_KERNEL_CALL void finish_sums(const fold_state *state, fold_points out, fold_points known,
                                 const nzk_lanes *other_x)
{
    for (size_t i = 0; i < state->groups; i++) {
        nzk_lanes x, run;
        sum_x(&x, &state->slopes[i], &known.x[i], &other_x[i]);
        lanes_sub(&run, &x, &known.x[i]);
        out.x[i] = x;
        lanes_mul(&run, &run, &state->slopes[i]);
        subtract_y(&out.y[i], &run, known, i);
    }
}

NZK_KERNEL_CALL bool find_chords(const fold_state *state, fold_points a, fold_points b)
{
    if (!invert_all(state, b.x, a.x))
        return false;
    for (size_t i = 0; i < state->groups; i++) {
        nzk_lanes rise;
        subtract_y(&rise, &a.y[i], b, i);
        lanes_mul(&state->slopes[i], &rise, &state->inverses[i]);
    }
    return true;
}

NZK_KERNEL_CALL bool double_points(const fold_state *state, fold_points a)
{
    static const nzk_lanes zero;
    reduce_all(state, a.y);
    if (!invert_all(state, a.y, NULL))
        return false;
    for (size_t i = 0; i < state->groups; i++) {
        nzk_lanes square, rise = zero;
        lanes_square(&square, &a.x[i]);
        for (int k = 0; k < 3; k++)
            lanes_sub(&rise, &rise, &square);
        lanes_reduce(&rise, &rise);
        lanes_mul(&state->slopes[i], &rise, &state->inverses[i]);
    }
    finish_sums(state, a, a, a.x);
    return true;
}

/* As (a + b) + a. The second slope follows from the first, so the y of a + b is never needed. */
NZK_KERNEL_CALL bool double_and_add(const fold_state *state, fold_points a, fold_points b)
{
    reduce_all(state, a.y);
    if (!find_chords(state, a, b))
        return false;
    for (size_t i = 0; i < state->groups; i++)
        sum_x(&state->middle_x[i], &state->slopes[i], &a.x[i], &b.x[i]);
    if (!invert_all(state, state->middle_x, a.x))
        return false;
    for (size_t i = 0; i < state->groups; i++) {
        nzk_lanes ratio;
        lanes_mul(&ratio, &a.y[i], &state->inverses[i]);
        lanes_add(&ratio, &ratio, &ratio);
        lanes_sub(&ratio, &ratio, &state->slopes[i]);
        lanes_reduce(&state->slopes[i], &ratio);
    }
    finish_sums(state, a, a, state->middle_x);
    return true;
}

NZK_KERNEL bool take_step(const fold_state *state, const nzk_fold_step *step,
                          const nzk_point *points, size_t arity)
{
    const fold_points target = points_of(state, (nzk_fold_operand){.slot = step->target});
    const fold_points operand = points_of(state, step->operand);
    switch (step->kind) {
    case NZK_STEP_LOAD:
        return load_points(state, target, points + step->source, arity);
    case NZK_STEP_PREPARE:
        prepare_points(state, target);
        return true;
    case NZK_STEP_COPY:
        copy_points(state, target, operand);
        return true;
    case NZK_STEP_DOUBLE:
        return double_points(state, target);
    case NZK_STEP_DOUBLE_ADD:
        return double_and_add(state, target, operand);
    case NZK_STEP_ADD:
        break;
    }
    const fold_points source = points_of(state, (nzk_fold_operand){.slot = step->source});
    if (!find_chords(state, source, operand))
        return false;
    finish_sums(state, target, operand, source.x);
    return true;
}

NZK_KERNEL size_t fold_memory_size(const nzk_fold_plan *plan, size_t sums)
{
    const size_t groups = (sums + NZK_LANES - 1) / NZK_LANES;
    return (WORK_ARRAYS + plan->slot_count * SLOT_ARRAYS) * groups * sizeof(nzk_lanes);
}

NZK_KERNEL bool fold_sums(nzk_point *out, const nzk_point *points, size_t sums,
                          const nzk_fold_plan *plan, void *memory)
{
    const size_t groups = (sums + NZK_LANES - 1) / NZK_LANES;
    nzk_lanes *arrays = memory;
    const fold_state state = {.sums = sums,
                              .groups = groups,
                              .denominators = arrays,
                              .inverses = arrays + groups,
                              .middle_x = arrays + 2 * groups,
                              .slopes = arrays + 3 * groups,
                              .slots = arrays + WORK_ARRAYS * groups};
    for (size_t i = 0; i < plan->step_count; i++)
        if (!take_step(&state, &plan->steps[i], points, plan->arity))
            return false;
    store_points(&state, out, points_of(&state, (nzk_fold_operand){0}));
    return true;
}

NZK_PATH_DECLARE(nzk_fold_kernel, nzk_fold_kernel);
const nzk_fold_kernel NZK_PATH_NAME(nzk_fold_kernel) = {fold_memory_size, fold_sums};

#endif
