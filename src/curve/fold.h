/* Many small sums with the same factors: several rounds of folding generators at once. */
#ifndef NZK_CURVE_FOLD_H
#define NZK_CURVE_FOLD_H

#include "src/curve/point.h"

enum {
    NZK_FOLD_MOST = 16
};

/* out[i] = sum factors[j] points[i arity + j] for i below ceil(count / arity), on all threads.
 * Points beyond `count` are the identity. The arrays are distinct; arity <= NZK_FOLD_MOST. */
nzk_status nzk_points_fold(nzk_point *out, const nzk_point *points, size_t count,
                           const nzk_scalar *factors, size_t arity, nzk_error *error);

#endif
