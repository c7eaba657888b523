/* What the prover says of a GPU that it does not use. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "prover/cuda/device.h"
#include "src/curve/msm.h"
#include "tests/cuda/simulator.h"
#include "tests/support/support.h"

enum {
    LARGE = 4096
};

/* Runs a job with no sum or with one large sum. `expected` is NULL if nothing is to be said. */
static void expect_said(const char *expected, const char *choice, bool large_sum)
{
    static nzk_point points[LARGE], sum;
    static nzk_scalar scalars[LARGE];
    const char *path = test_temp_path("said");
    nzk_error error;
    const int real = dup(STDERR_FILENO), file = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    require(real >= 0 && file >= 0 && dup2(file, STDERR_FILENO) >= 0);
    nzk_status status = nzk_device_start(choice, &simulator_backend, &error);
    const nzk_msm_part part = {.scalars = scalars, .points = points, .count = LARGE};
    bool taken = large_sum && nzk_msm_offer(&sum, &part, 1);
    nzk_device_tell_if_unused();
    require(dup2(real, STDERR_FILENO) >= 0 && close(real) == 0 && close(file) == 0);
    assert_ok(status, &error);
    assert_int_equal(taken, large_sum);
    nzk_bytes said = test_read(path);
    if (expected == NULL)
        assert_int_equal(said.size, 0);
    else
        require(said.size > 0 && strstr((const char *)said.data, expected) != NULL);
    nzk_bytes_free(&said);
    assert_ok(nzk_device_start("cpu", &simulator_backend, &error), &error);
}

static void a_requested_gpu_that_got_no_work_is_named(void **state)
{
    (void)state;
    expect_said("simulator was not used", "cuda", false);
    expect_said(NULL, "cuda", true);
    expect_said(NULL, "auto", false);
}

static void a_gpu_that_is_passed_over_is_named(void **state)
{
    (void)state;
    simulator.failing_call = simulator.calls + 3;
    expect_said("using the CPU, since simulator cannot be used", "auto", false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_requested_gpu_that_got_no_work_is_named),
        cmocka_unit_test(a_gpu_that_is_passed_over_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
