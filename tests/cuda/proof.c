/* Whole proofs with the simulator in the GPU's place. */
#include <string.h>

#include "prover/cuda/device.h"
#include "src/base/parallel.h"
#include "tests/cuda/simulator.h"
#include "tests/prover/toy.h"
#include "tests/support/support.h"

/* The verifier runs on the CPU. Returns whether it accepts. */
static bool prove_on_simulator(bool joint, size_t failing_call)
{
    nzk_provider provider;
    nzk_job *job;
    nzk_error error;
    toy_open(&provider, 0);
    assert_ok(nzk_device_start("cuda", &simulator_backend, &error), &error);
    size_t self_test = simulator.calls;
    simulator.failing_call = failing_call > 0 ? self_test + failing_call : 0;
    /* Long enough that a single layer has sums which go to a device. */
    const nzk_request request = toy_request(joint ? 2 : 60);
    assert_ok(nzk_engine_prove(&job, &(nzk_call){.provider = &provider}, &request,
                               &(nzk_order){.proving.joint = joint}, &error),
              &error);
    assert_true(simulator.calls > self_test);
    assert_int_equal(strncmp(nzk_device_name(), "cuda", 4) == 0, failing_call == 0);
    assert_ok(nzk_device_start("cpu", &simulator_backend, &error), &error);
    assert_int_equal(nzk_job_statement(job)->format, 2);
    bool accepted = toy_is_accepted(job);
    nzk_job_free(job);
    nzk_provider_close(&provider);
    return accepted;
}

static void proofs_by_layer_and_joint_are_accepted(void **state)
{
    (void)state;
    assert_true(prove_on_simulator(false, 0));
    assert_true(prove_on_simulator(true, 0));
}

static void the_cpu_finishes_a_proof_when_the_device_fails(void **state)
{
    (void)state;
    assert_true(prove_on_simulator(true, 5));
}

int main(void)
{
    nzk_threads_set(1); /* the simulator asserts, which only the test's own thread may do */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(proofs_by_layer_and_joint_are_accepted),
        cmocka_unit_test(the_cpu_finishes_a_proof_when_the_device_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
