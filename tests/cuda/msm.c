/* The GPU's MSM against the CPU's: on the simulator, and on a real GPU where there is one. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "prover/cuda/device.h"
#include "prover/cuda/gpu.h"
#include "prover/cuda/pass.h"
#include "src/commit/pedersen.h"
#include "tests/cuda/simulator.h"
#include "tests/field/samples.h"

enum {
    LONGEST = 2101, /* two rounds of gathering segments, and three of merging slices */
    MOST_ROWS = 40,
    SMALL_PASS = 1 << 20,
    LARGE_PASS = 1 << 26
};

static const nzk_gpu_backend *backend = &simulator_backend;
static test_random generator = {5};
static nzk_point distinct[LONGEST], points[LONGEST];
static nzk_scalar scalars[2 * LONGEST];

static nzk_gpu *open_gpu(size_t pass_size)
{
    char name[256];
    nzk_error error;
    if (backend->open(name, sizeof name, &error) != NZK_OK)
        test_skip("there is no GPU (%s)", error.message);
    nzk_gpu *gpu = NULL;
    assert_ok(nzk_gpu_open(&gpu, backend, pass_size, &error), &error);
    return gpu;
}

/* Scalars of `bits` bits and either sign, or of any size if it is 0. */
static void draw_scalars(size_t count, int bits)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[64] = {0};
        uint64_t words[4];
        sample_element(words, &generator, nzk_scalar_modulus());
        memcpy(bytes, words, sizeof words);
        nzk_scalar_from_uniform(&scalars[i], bytes);
        if (bits > 0)
            nzk_scalar_from_int(&scalars[i], sample_integer(&generator, bits));
    }
}

static void expect_cpu_sums(nzk_gpu *gpu, size_t rows, const nzk_point *bases, size_t count,
                            bool lasting)
{
    nzk_point found[MOST_ROWS], wanted;
    nzk_error error;
    memset(found, 0xff, sizeof found);
    require(nzk_gpu_msm(gpu, found, scalars, rows, bases, count, lasting));
    for (size_t r = 0; r < rows; r++) {
        assert_ok(nzk_msm(&wanted, scalars + r * count, bases, count, &error), &error);
        assert_memory_equal(&found[r], &wanted, sizeof wanted);
    }
}

static void ragged_sizes_match(void **state)
{
    (void)state;
    const size_t shapes[][2] = {{1, 0},   {1, 1},   {3, 2},   {2, 31},     {1, 33},
                                {1, 128}, {2, 129}, {1, 257}, {1, LONGEST}};
    nzk_gpu *gpu = open_gpu(LARGE_PASS);
    for (size_t k = 0; k < sizeof shapes / sizeof shapes[0]; k++) {
        draw_scalars(shapes[k][0] * shapes[k][1], 0);
        expect_cpu_sums(gpu, shapes[k][0], distinct, shapes[k][1], false);
    }
    nzk_gpu_close(gpu);
}

static void small_and_zero_scalars_match(void **state)
{
    (void)state;
    nzk_gpu *gpu = open_gpu(LARGE_PASS);
    for (int bits = 1; bits <= 18; bits++) {
        draw_scalars(600, bits);
        expect_cpu_sums(gpu, 2, distinct, 300, false);
    }
    memset(scalars, 0, sizeof scalars);
    expect_cpu_sums(gpu, 2, distinct, 300, false);
    for (size_t i = 0; i < LONGEST; i++)
        scalars[LONGEST + i] = nzk_scalar_one;
    expect_cpu_sums(gpu, 2, distinct, LONGEST, false);
    nzk_gpu_close(gpu);
}

static void equal_opposite_and_identity_points_match(void **state)
{
    (void)state;
    nzk_gpu *gpu = open_gpu(LARGE_PASS);
    nzk_point kinds[3] = {distinct[0]};
    nzk_point_negate(&kinds[1], &kinds[0]);
    for (size_t variety = 1; variety <= 3; variety++) {
        for (size_t i = 0; i < 192; i++)
            points[i] = kinds[i % variety];
        for (int bits = 0; bits <= 4; bits += 2) {
            draw_scalars(192, bits);
            for (size_t i = 0; i < 192; i++)
                scalars[192 + i] = scalars[0];
            expect_cpu_sums(gpu, 2, points, 192, false);
        }
    }
    memset(points, 0, sizeof points);
    expect_cpu_sums(gpu, 2, points, 192, false);
    nzk_gpu_close(gpu);
}

static void work_is_cut_to_fit_the_memory(void **state)
{
    (void)state;
    require(nzk_gpu_row_size(LONGEST) > SMALL_PASS);
    require(nzk_gpu_row_size(9) * MOST_ROWS > SMALL_PASS);
    nzk_gpu *gpu = open_gpu(SMALL_PASS);
    draw_scalars((size_t)2 * LONGEST, 0);
    expect_cpu_sums(gpu, 2, distinct, LONGEST, true);
    expect_cpu_sums(gpu, MOST_ROWS, distinct, 9, true);
    require(simulator.bytes_held < (size_t)2 * SMALL_PASS);
    nzk_gpu_close(gpu);
}

static void row_commitments_match(void **state)
{
    (void)state;
    enum {
        ROWS = 6,
        LENGTH = 70,
        COUNT = ROWS * LENGTH - 9
    };
    int32_t weights[COUNT];
    nzk_point found[ROWS], wanted[ROWS];
    nzk_error error;
    nzk_gpu *gpu = open_gpu(LARGE_PASS);
    for (size_t i = 0; i < COUNT; i++)
        weights[i] = (int32_t)sample_integer(&generator, 32);
    draw_scalars(ROWS, 0);
    assert_ok(nzk_commit_weight_rows(wanted, weights, COUNT, LENGTH, scalars, &error), &error);
    const size_t before = simulator.calls;
    nzk_msm_use_device(&(nzk_msm_device){gpu, 2, nzk_gpu_msm});
    assert_ok(nzk_commit_weight_rows(found, weights, COUNT, LENGTH, scalars, &error), &error);
    nzk_msm_use_device(NULL);
    require(nzk_gpu_failure(gpu) == NULL);
    require(backend != &simulator_backend || simulator.calls > before);
    assert_memory_equal(found, wanted, sizeof wanted);
    nzk_gpu_close(gpu);
}

static size_t points_uploaded(nzk_gpu *gpu, const nzk_point *bases, size_t count, bool lasting)
{
    const size_t before = simulator.bytes_uploaded;
    expect_cpu_sums(gpu, 1, bases, count, lasting);
    return (simulator.bytes_uploaded - before - count * sizeof(nzk_scalar)) / sizeof(nzk_point);
}

static void lasting_points_stay_on_the_device(void **state)
{
    (void)state;
    nzk_gpu *gpu = open_gpu(LARGE_PASS);
    draw_scalars(200, 8);
    assert_int_equal(points_uploaded(gpu, distinct, 100, true), 100);
    assert_int_equal(points_uploaded(gpu, distinct, 100, false), 100);
    assert_int_equal(points_uploaded(gpu, distinct + 40, 60, true), 0);
    assert_int_equal(points_uploaded(gpu, distinct, 200, true), 200);
    assert_int_equal(points_uploaded(gpu, distinct, 100, true), 0);
    for (size_t k = 1; k < 7; k++)
        assert_int_equal(points_uploaded(gpu, distinct + 150 * k, 51, true), 51);
    assert_int_equal(points_uploaded(gpu, distinct, 100, true), 100);
    nzk_gpu_close(gpu);
}

static void a_device_that_miscomputes_is_refused(void **state)
{
    (void)state;
    const nzk_gpu_step steps[] = {NZK_GPU_MERGE, NZK_GPU_GATHER, NZK_GPU_FINISH};
    for (size_t k = 0; k < sizeof steps / sizeof steps[0]; k++) {
        nzk_gpu *gpu = NULL;
        nzk_error error;
        simulator = (simulator_state){.steps_lost = 1U << steps[k]};
        assert_fails(nzk_gpu_open(&gpu, backend, LARGE_PASS, &error), NZK_SYSTEM, &error,
                     "simulator disagrees with the CPU");
        require(gpu == NULL && simulator.allocations == 0);
    }
    simulator.steps_lost = 0;
}

static void every_failed_call_is_noticed(void **state)
{
    (void)state;
    nzk_gpu *gpu = NULL;
    nzk_error error;
    size_t call = 1;
    for (;; call++) {
        simulator = (simulator_state){.failing_call = call};
        const nzk_status status = nzk_gpu_open(&gpu, backend, LARGE_PASS, &error);
        if (simulator.calls < call)
            break;
        assert_fails(status, NZK_SYSTEM, &error, "simulated fault");
        require(gpu == NULL && simulator.allocations == 0);
    }
    require(gpu != NULL && call > 20);
    simulator.failing_call = 0;
    nzk_gpu_close(gpu);
}

static void the_cpu_takes_over_after_a_fault(void **state)
{
    (void)state;
    nzk_gpu *gpu = open_gpu(LARGE_PASS);
    nzk_point wanted, found[3];
    nzk_error error;
    draw_scalars(100, 0);
    assert_ok(nzk_msm(&wanted, scalars, distinct, 100, &error), &error);
    nzk_msm_use_device(&(nzk_msm_device){gpu, 1, nzk_gpu_msm});
    for (size_t k = 0; k < 3; k++) {
        const size_t before = simulator.calls;
        simulator.failing_call = k == 1 ? before + 5 : 0;
        assert_ok(nzk_msm(&found[k], scalars, distinct, 100, &error), &error);
        assert_memory_equal(&found[k], &wanted, sizeof wanted);
        assert_int_equal(simulator.calls > before, k < 2);
        assert_int_equal(nzk_gpu_failure(gpu) != NULL, k > 0);
        assert_int_equal(simulator.bytes_held == 0, k > 0);
    }
    nzk_msm_use_device(NULL);
    nzk_gpu_close(gpu);
    assert_int_equal(simulator.allocations, 0);
}

static void a_fault_is_reported_once(void **state)
{
    (void)state;
    const char *path = test_temp_path("errors");
    nzk_error error;
    nzk_point sums[2];
    simulator.failing_call = 0;
    assert_ok(nzk_device_start("cuda", &simulator_backend, &error), &error);
    simulator.failing_call = simulator.calls + 1;
    draw_scalars((size_t)2 * LONGEST, 0);
    const nzk_msm_part rows = {.scalars = scalars, .points = distinct, .count = LONGEST};
    const int real = dup(STDERR_FILENO), file = open(path, O_WRONLY | O_CREAT, 0600);
    require(real >= 0 && file >= 0 && dup2(file, STDERR_FILENO) >= 0);
    const bool first = nzk_msm_offer(sums, &rows, 2), second = nzk_msm_offer(sums, &rows, 2);
    require(dup2(real, STDERR_FILENO) >= 0 && close(real) == 0 && close(file) == 0);
    require(!first && !second);
    nzk_bytes said = test_read(path);
    require(said.size > 0 && memchr(said.data, '\n', said.size) == said.data + said.size - 1);
    said.data[said.size - 1] = '\0';
    require(strstr((char *)said.data, "going on with the CPU, since simulator failed"));
    require(strstr((char *)said.data, "simulated fault"));
    require(strstr(nzk_device_name(), "cpu, after simulator failed"));
    nzk_bytes_free(&said);
    assert_ok(nzk_device_start("cpu", &simulator_backend, &error), &error);
}

static void the_option_falls_back_or_says_why(void **state)
{
    (void)state;
    char name[256];
    nzk_error error, reason;
    const bool present = nzk_cuda_backend.open(name, sizeof name, &reason) == NZK_OK;
    if (present)
        assert_ok(nzk_device_start("cuda", &nzk_cuda_backend, &error), &error);
    else
        assert_fails(nzk_device_start("cuda", &nzk_cuda_backend, &error), NZK_SYSTEM, &error,
                     reason.message);
    assert_ok(nzk_device_start("auto", &nzk_cuda_backend, &error), &error);
    require(strstr(nzk_device_name(), present ? name : "cpu"));
    assert_ok(nzk_device_start("cpu", &nzk_cuda_backend, &error), &error);
    assert_string_equal(nzk_device_name(), "cpu");
    assert_fails(nzk_device_start("gpu", &nzk_cuda_backend, &error), NZK_BAD_INPUT, &error,
                 "auto, cpu or cuda");
}

int main(void)
{
    nzk_point base;
    nzk_coordinate_from_int(&base.x, -1);
    nzk_coordinate_from_int(&base.y, 2);
    distinct[0] = base;
    for (size_t i = 1; i < LONGEST; i++) {
        nzk_point_add(&distinct[i], &distinct[i - 1], &distinct[i - 1]);
        nzk_point_add(&distinct[i], &distinct[i], &base);
    }
    const struct CMUnitTest sums[] = {
        cmocka_unit_test(ragged_sizes_match),
        cmocka_unit_test(small_and_zero_scalars_match),
        cmocka_unit_test(equal_opposite_and_identity_points_match),
        cmocka_unit_test(work_is_cut_to_fit_the_memory),
        cmocka_unit_test(row_commitments_match),
    };
    const struct CMUnitTest handling[] = {
        cmocka_unit_test(lasting_points_stay_on_the_device),
        cmocka_unit_test(a_device_that_miscomputes_is_refused),
        cmocka_unit_test(every_failed_call_is_noticed),
        cmocka_unit_test(the_cpu_takes_over_after_a_fault),
        cmocka_unit_test(a_fault_is_reported_once),
        cmocka_unit_test(the_option_falls_back_or_says_why),
    };
    int failures = cmocka_run_group_tests_name("simulator", sums, NULL, NULL);
    failures += cmocka_run_group_tests_name("handling", handling, NULL, NULL);
    backend = &nzk_cuda_backend;
    return failures + cmocka_run_group_tests_name("cuda", sums, NULL, NULL);
}
