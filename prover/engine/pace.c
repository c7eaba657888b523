#include "prover/engine/pace.h"

#include <stdlib.h>
#include <sys/param.h>

#include "prover/engine/try_each.h"
#include "src/base/parallel.h"
#include "src/commit/pedersen.h"
#include "src/numbers/matmul.h"

enum {
    TERMS = 2048, /* too few for a GPU to be asked */
    WIDTH = 1024,
    BATCH = 32,
    BATCH_LINES = 1024,
    MOST_LINES = 16384,
    ROUNDS = 5
};

static const double SECONDS_A_ROUND = 0.02;

typedef struct {
    nzk_scalar scalars[TERMS];
    int64_t positions[BATCH * WIDTH];
    nzk_wide products[MAX(BATCH * BATCH_LINES, MOST_LINES)];
    size_t lines;
    int32_t weights[];
} sample;

static nzk_status sum_points(void *context, size_t thread, nzk_error *error)
{
    const sample *data = context;
    nzk_point sum;
    (void)thread;
    return nzk_commit_scalars(&sum, data->scalars, 0, TERMS, data->scalars, error);
}

static nzk_status sum_on_each_thread(sample *data, nzk_error *error)
{
    return nzk_try_each(nzk_threads(), sum_points, data, error);
}

static nzk_status multiply_batch(sample *data, nzk_error *error)
{
    return nzk_matmul(data->products, data->positions, BATCH, data->weights, BATCH_LINES, WIDTH,
                      INT16_MAX, error);
}

static nzk_status multiply_one(sample *data, nzk_error *error)
{
    return nzk_matmul(data->products, data->positions, 1, data->weights, data->lines, WIDTH,
                      INT16_MAX, error);
}

static int compare_times(const void *a, const void *b)
{
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

/* A round's mean includes the time that other programs take, as the job's will. The median of the
 * rounds leaves out a lone pause. A first call loads generators and starts threads. */
static nzk_status time_kernel(double *out, nzk_status (*kernel)(sample *, nzk_error *),
                              sample *data, size_t items, nzk_error *error)
{
    double rounds[ROUNDS] = {0};
    nzk_status status = kernel(data, error);
    for (size_t round = 0; round < ROUNDS; round++) {
        double started = nzk_seconds(), elapsed = 0;
        for (size_t calls = 1; status == NZK_OK && elapsed < SECONDS_A_ROUND; calls++) {
            status = kernel(data, error);
            elapsed = nzk_seconds() - started;
            rounds[round] = 1e9 * elapsed / (double)(calls * items);
        }
    }
    qsort(rounds, ROUNDS, sizeof *rounds, compare_times);
    *out = rounds[ROUNDS / 2];
    return status;
}

nzk_status nzk_pace_measure(nzk_pace *out, size_t weight_bytes, nzk_error *error)
{
    size_t lines = MIN(MOST_LINES, MAX(BATCH_LINES, weight_bytes / WIDTH / sizeof(int32_t)));
    sample *data = malloc(sizeof *data + lines * WIDTH * sizeof *data->weights);
    if (data == NULL)
        return nzk_no_memory(error);
    data->lines = lines;
    for (size_t i = 0; i < lines * WIDTH; i++)
        data->weights[i] = (int32_t)(i & INT16_MAX);
    for (size_t i = 0; i < (size_t)BATCH * WIDTH; i++)
        data->positions[i] = (int64_t)(i * 31);
    nzk_status status = nzk_scalars_random(data->scalars, TERMS, error);
    if (status == NZK_OK)
        status =
            time_kernel(&out->term, sum_on_each_thread, data, (size_t)TERMS * nzk_threads(), error);
    if (status == NZK_OK)
        status = time_kernel(&out->mac, multiply_batch, data, (size_t)BATCH * BATCH_LINES * WIDTH,
                             error);
    if (status == NZK_OK)
        status = time_kernel(&out->stream, multiply_one, data, lines * WIDTH, error);
    free(data);
    return status;
}
