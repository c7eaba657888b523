/* Seeded scalars and points, and the plain arithmetic that the fast code is tested against. */
#ifndef NZK_TESTS_CURVE_SAMPLES_H
#define NZK_TESTS_CURVE_SAMPLES_H

#include "src/curve/point.h"
#include "tests/support/support.h"

/* Cleared memory for free(); the test fails if there is none. */
void *cleared_memory(size_t count, size_t size);

nzk_scalar scalar_of(nzk_wide value);
nzk_scalar draw_scalar(test_random *random);
nzk_scalar *draw_scalars(test_random *random, size_t count);
nzk_point draw_point(test_random *random);

/* *sum += factor point, by doubling and adding over the factor's bits. */
void plain_add_multiple(nzk_point *sum, const nzk_scalar *factor, const nzk_point *point);
nzk_point plain_msm(const nzk_scalar *scalars, const nzk_point *points, size_t count);

#define assert_points_equal(a, b) assert_memory_equal(a, b, sizeof(nzk_point))
void assert_point_is(const nzk_point *point, const char *hex);

#endif
