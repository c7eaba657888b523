#include "prover/cuda/gpu.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "prover/cuda/pass.h"
#include "src/field/vector.h"

enum {
    KEPT_ARRAYS = 4,
    TEST_ROWS = 3,
    TEST_COUNT = 601 /* wide enough for every step to have work */
};

typedef struct {
    uintptr_t address; /* on the host */
    size_t count;
    nzk_gpu_buffer copy;
} kept_points;

struct nzk_gpu {
    pthread_mutex_t lock;
    nzk_gpu_workspace work;
    nzk_gpu_buffer passing_points;
    kept_points kept[KEPT_ARRAYS];
    size_t next_kept, pass_size;
    char name[256];
};

static const nzk_gpu_point *keep_points(nzk_gpu *gpu, const nzk_point *points, size_t count)
{
    const uintptr_t address = (uintptr_t)points;
    kept_points *slot = NULL;
    for (kept_points *kept = gpu->kept; kept < gpu->kept + KEPT_ARRAYS; kept++) {
        const size_t offset = (address - kept->address) / sizeof *points;
        if (address >= kept->address && offset + count <= kept->count)
            return (const nzk_gpu_point *)kept->copy.memory + offset;
        if (address == kept->address)
            slot = kept;
    }
    if (!slot)
        slot = &gpu->kept[gpu->next_kept++ % KEPT_ARRAYS];
    slot->address = address;
    slot->count = count;
    return nzk_gpu_upload(&gpu->work, &slot->copy, points, count * sizeof *points);
}

/* A row too long for one pass. */
static void sum_in_pieces(nzk_gpu *gpu, nzk_point *out, const nzk_scalar *scalars,
                          const nzk_gpu_point *points, size_t count)
{
    size_t step = count;
    while (nzk_gpu_row_size(step) > gpu->pass_size)
        step = (step + 1) / 2;
    *out = (nzk_point){0};
    for (size_t i = 0; i < count && gpu->work.status == NZK_OK; i += step) {
        nzk_point piece = {0};
        nzk_gpu_pass(&gpu->work, &piece, scalars + i, 1, points + i, MIN(count - i, step));
        nzk_point_add(out, out, &piece);
    }
}

static void sum_rows(nzk_gpu *gpu, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                     const nzk_point *points, size_t count, bool lasting)
{
    const nzk_gpu_point *copy =
        lasting ? keep_points(gpu, points, count)
                : nzk_gpu_upload(&gpu->work, &gpu->passing_points, points, count * sizeof *points);
    const size_t step = gpu->pass_size / nzk_gpu_row_size(count);
    for (size_t r = 0; r < rows && gpu->work.status == NZK_OK; r += MAX(step, 1)) {
        if (step == 0)
            sum_in_pieces(gpu, out + r, scalars + r * count, copy, count);
        else
            nzk_gpu_pass(&gpu->work, out + r, scalars + r * count, MIN(rows - r, step), copy,
                         count);
    }
}

static void free_buffers(nzk_gpu *gpu)
{
    nzk_gpu_workspace_free(&gpu->work);
    nzk_gpu_buffer_free(&gpu->work, &gpu->passing_points);
    for (size_t k = 0; k < KEPT_ARRAYS; k++)
        nzk_gpu_buffer_free(&gpu->work, &gpu->kept[k].copy);
}

bool nzk_gpu_msm(void *context, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                 const nzk_point *points, size_t count, bool lasting)
{
    nzk_gpu *gpu = context;
    (void)pthread_mutex_lock(&gpu->lock);
    if (count == 0)
        memset(out, 0, rows * sizeof *out);
    else if (gpu->work.status == NZK_OK)
        sum_rows(gpu, out, scalars, rows, points, count, lasting);
    const bool done = gpu->work.status == NZK_OK;
    if (!done) /* it is not used again, and other processes may need its memory */
        free_buffers(gpu);
    (void)pthread_mutex_unlock(&gpu->lock);
    return done;
}

typedef struct {
    nzk_point points[TEST_COUNT];
    nzk_scalar scalars[TEST_ROWS][TEST_COUNT];
} test_input;

/* Points that are equal, opposite and the identity; scalars that are full, small and all alike. */
static void fill_test(test_input *input)
{
    nzk_coordinate generator[2];
    nzk_point base;
    nzk_coordinate_from_int(&generator[0], -1);
    nzk_coordinate_from_int(&generator[1], 2);
    memcpy(&base, generator, sizeof base);
    nzk_scalar ratio, minus_one;
    nzk_scalar_from_int(&minus_one, -1);
    nzk_scalar_from_int(&ratio, 0x6e616e6f7a6b);
    nzk_vector_powers(input->scalars[0], &ratio, &ratio, TEST_COUNT);
    for (size_t i = 0; i < TEST_COUNT; i++) {
        nzk_point_add(&input->points[i], &base, i > 0 ? &input->points[i - 1] : &base);
        nzk_scalar_from_int(&input->scalars[1][i], (int)(i / 4) - 70);
        input->scalars[2][i] = minus_one;
    }
    input->points[1] = input->points[0];
    input->points[2] = input->points[3] = (nzk_point){0};
    nzk_point_mul(&input->points[5], &minus_one, &input->points[4]);
    input->points[6] = input->points[7] = (nzk_point){0};
}

static nzk_status self_test(nzk_gpu *gpu, test_input *input, nzk_error *error)
{
    nzk_point found[TEST_ROWS], wanted;
    fill_test(input);
    if (!nzk_gpu_msm(gpu, found, (const nzk_scalar *)input->scalars, TEST_ROWS, input->points,
                     TEST_COUNT, false))
        return nzk_fail(error, NZK_SYSTEM, "%s", gpu->work.error.message);
    for (size_t r = 0; r < TEST_ROWS; r++) {
        const nzk_status status =
            nzk_msm(&wanted, input->scalars[r], input->points, TEST_COUNT, error);
        if (status != NZK_OK)
            return status;
        if (!nzk_point_equal(&found[r], &wanted))
            return nzk_fail(error, NZK_SYSTEM, "%s disagrees with the CPU in the self-test",
                            gpu->name);
    }
    return NZK_OK;
}

nzk_status nzk_gpu_open(nzk_gpu **out, const nzk_gpu_backend *backend, size_t pass_size,
                        nzk_error *error)
{
    nzk_gpu *gpu = *out = calloc(1, sizeof *gpu);
    if (!gpu)
        return nzk_no_memory(error);
    (void)pthread_mutex_init(&gpu->lock, NULL);
    gpu->work.backend = backend;
    gpu->pass_size = pass_size;
    nzk_status status = backend->open(gpu->name, sizeof gpu->name, error);
    if (status == NZK_OK) {
        test_input *input = calloc(1, sizeof *input);
        status = input ? self_test(gpu, input, error) : nzk_no_memory(error);
        free(input);
    }
    if (status != NZK_OK) {
        nzk_gpu_close(gpu);
        *out = NULL;
    }
    return status;
}

void nzk_gpu_close(nzk_gpu *gpu)
{
    if (!gpu)
        return;
    free_buffers(gpu);
    (void)pthread_mutex_destroy(&gpu->lock);
    free(gpu);
}

const char *nzk_gpu_name(const nzk_gpu *gpu)
{
    return gpu->name;
}

const char *nzk_gpu_failure(nzk_gpu *gpu)
{
    (void)pthread_mutex_lock(&gpu->lock);
    const bool failed = gpu->work.status != NZK_OK;
    (void)pthread_mutex_unlock(&gpu->lock);
    return failed ? gpu->work.error.message : NULL;
}
