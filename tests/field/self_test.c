/* A path that computes wrongly must not be taken. This program links its own, broken, emulated
 * kernels in place of the library's. */
#include <stdlib.h>

#include "src/field/kernels.h"
#include "tests/support/support.h"

static void exercise(nzk_coordinate *out, const nzk_coordinate *a, const nzk_coordinate *b)
{
    nzk_coordinate_kernels_portable.exercise(out, a, b);
    out[NZK_MOST_LANES - 1].limbs[2] ^= 1;
}

const nzk_coordinate_kernels nzk_coordinate_kernels_emulated = {.exercise = exercise};

static void a_wrong_bit_leaves_the_portable_path(void **state)
{
    (void)state;
    nzk_error error;
    require(setenv("NZK_CPU", "ifma-emulated", 1) == 0);
    assert_fails(nzk_cpu_start(&error), NZK_SYSTEM, &error, "failed its self-test");
    assert_int_equal(nzk_cpu_path(), NZK_PATH_PORTABLE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_wrong_bit_leaves_the_portable_path)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
