/* Seeded inputs for the arithmetic, and a way to run a test on every path. */
#ifndef NZK_TESTS_FIELD_SAMPLES_H
#define NZK_TESTS_FIELD_SAMPLES_H

#include "src/field/montgomery.h"
#include "tests/support/support.h"

/* A reduced element. Half are uniform; the rest lie near 0, the modulus or a power of two, or have
 * limbs of all ones and all zeros, where carries go wrong. */
void sample_element(uint64_t out[4], test_random *random, nzk_modulus modulus);

/* A signed integer of `bits` bits, often at an end of that range. */
int64_t sample_integer(test_random *random, int bits);

/* Runs the tests once on each path that this processor has, and returns how many failed. */
int run_on_every_path(const struct CMUnitTest *tests, size_t count);

#endif
