/* Multi-scalar multiplication (MSM):
 *     out = sum over i of factors[i] points[i].
 * Any points will do: equal, opposite or the identity. */
#ifndef NZK_CURVE_MSM_H
#define NZK_CURVE_MSM_H

#include "src/curve/point.h"

/* out = sum scalars[i] points[i], on all threads when it is large. */
nzk_status nzk_msm(nzk_point *out, const nzk_scalar *scalars, const nzk_point *points, size_t count,
                   nzk_error *error);

/* Points with their factors, which are in one of the three arrays; the other two are NULL. */
typedef struct {
    const nzk_scalar *scalars;
    const int64_t *integers;
    const int32_t *weights;
    const nzk_point *points;
    size_t count;
    bool lasting; /* the points never change or move, so a device may keep them */
} nzk_msm_part;

/* The sum of all parts as one MSM. The time follows the size of the factors; zeros are free. */
nzk_status nzk_msm_parts(nzk_point *out, const nzk_msm_part *parts, size_t part_count,
                         nzk_error *error);

/* An accelerator. Any thread may call `run`, which sets out[r] = sum scalars[r count + i] points[i]
 * for each of the rows, or returns false to leave the work to the CPU. */
typedef struct {
    void *context;
    size_t least_terms; /* smaller parts stay on the CPU */
    bool (*run)(void *context, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                const nzk_point *points, size_t count, bool lasting);
} nzk_msm_device;

/* Call it while no MSM runs. The device is copied; NULL means none. */
void nzk_msm_use_device(const nzk_msm_device *device);

/* Offers the device `rows` MSMs over the part's points, whose factors follow one another in the
 * part's array. False if the work is left to the caller. */
bool nzk_msm_offer(nzk_point *out, const nzk_msm_part *part, size_t rows);

#endif
