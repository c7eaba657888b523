/* Multi-scalar multiplication. Any points will do: equal, opposite or the identity. */
#ifndef NZK_CURVE_MSM_H
#define NZK_CURVE_MSM_H

#include "src/curve/point.h"

/* out = sum scalars[i] points[i], on all threads when it is large. */
nzk_status nzk_msm(nzk_point *out, const nzk_scalar *scalars, const nzk_point *points, size_t count,
                   nzk_error *error);

#endif
