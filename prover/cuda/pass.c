#include "prover/cuda/pass.h"

#include <stdlib.h>
#include <string.h>

#include "src/field/coordinate.h"

_Static_assert(sizeof(nzk_gpu_element) == sizeof(nzk_scalar), "scalars are copied as they are");
_Static_assert(sizeof(nzk_gpu_point) == sizeof(nzk_point), "points are copied as they are");

enum {
    LONGEST_SCALAR = 254,
    NARROWEST_WINDOW = 4, /* one segment */
    WIDEST_WINDOW = 14
};

/* Calls the backend, unless an earlier call failed. */
#define CALL(work, function, ...)                                                                  \
    ((work)->status == NZK_OK                                                                      \
         ? (void)((work)->status = (work)->backend->function(__VA_ARGS__, &(work)->error))         \
         : (void)0)

/* This one is tried even after a failure. */
void nzk_gpu_buffer_free(nzk_gpu_workspace *work, nzk_gpu_buffer *buffer)
{
    if (buffer->memory && work->status != NZK_OK)
        (void)work->backend->release(buffer->memory, NULL);
    else if (buffer->memory)
        CALL(work, release, buffer->memory);
    *buffer = (nzk_gpu_buffer){0};
}

void nzk_gpu_workspace_free(nzk_gpu_workspace *work)
{
    nzk_gpu_buffer *const buffers[] = {&work->scalars,  &work->totals,        &work->buckets,
                                       &work->entries,  &work->slice_buckets, &work->slices,
                                       &work->segments, &work->results};
    for (size_t i = 0; i < sizeof buffers / sizeof buffers[0]; i++)
        nzk_gpu_buffer_free(work, buffers[i]);
}

static void *reserve(nzk_gpu_workspace *work, nzk_gpu_buffer *buffer, size_t size)
{
    if (size > buffer->size) {
        void *memory = NULL;
        nzk_gpu_buffer_free(work, buffer);
        CALL(work, allocate, &memory, size);
        if (work->status == NZK_OK)
            *buffer = (nzk_gpu_buffer){memory, size};
    }
    return buffer->memory;
}

static void *reserve_zeros(nzk_gpu_workspace *work, nzk_gpu_buffer *buffer, size_t size)
{
    void *memory = reserve(work, buffer, size);
    CALL(work, clear, memory, size);
    return memory;
}

void *nzk_gpu_upload(nzk_gpu_workspace *work, nzk_gpu_buffer *buffer, const void *source,
                     size_t size)
{
    void *memory = reserve(work, buffer, size);
    CALL(work, upload, memory, source, size);
    return memory;
}

/* About 16 points to a bucket. */
static uint32_t window_bits_for(size_t count)
{
    uint32_t bits = NARROWEST_WINDOW;
    while (bits < WIDEST_WINDOW && count >> (bits + 4) != 0)
        bits++;
    return bits;
}

size_t nzk_gpu_row_size(size_t count)
{
    const uint32_t bits = window_bits_for(count);
    const size_t buckets = (size_t)1 << (bits - 1), slices = count / NZK_GPU_SLICE + buckets;
    const size_t window = buckets * sizeof(nzk_gpu_bucket) + (count + slices) * sizeof(uint32_t) +
                          (slices + buckets / NZK_GPU_SEGMENT) * sizeof(nzk_gpu_sum);
    return count * sizeof(nzk_scalar) + (LONGEST_SCALAR / bits + 1) * window + sizeof(nzk_gpu_sum);
}

static void launch(nzk_gpu_workspace *work, nzk_gpu_step step, nzk_gpu_plan *plan, uint32_t threads)
{
    plan->threads = threads;
    if (threads > 0)
        CALL(work, launch, step, plan, (threads - 1) / NZK_GPU_BLOCK_THREADS + 1);
}

/* The rounds of a tree over at most `leaves` sums. */
static void launch_rounds(nzk_gpu_workspace *work, nzk_gpu_step step, nzk_gpu_plan *plan,
                          uint32_t threads, uint32_t leaves)
{
    for (plan->stride = 1; plan->stride < leaves; plan->stride *= NZK_GPU_FAN_IN)
        launch(work, step, plan, threads);
}

static nzk_gpu_totals read_totals(nzk_gpu_workspace *work, const nzk_gpu_plan *plan)
{
    nzk_gpu_totals totals = {0};
    CALL(work, download, &totals, plan->totals, sizeof totals);
    return totals;
}

static uint32_t count_buckets(const nzk_gpu_plan *plan)
{
    return plan->rows * plan->windows << (plan->window_bits - 1);
}

static void recode(nzk_gpu_workspace *work, nzk_gpu_plan *plan, const nzk_scalar *scalars)
{
    const uint32_t terms = plan->rows * plan->count;
    plan->scalars = nzk_gpu_upload(work, &work->scalars, scalars, terms * sizeof *scalars);
    plan->totals = reserve_zeros(work, &work->totals, sizeof *plan->totals);
    launch(work, NZK_GPU_RECODE, plan, terms);
    /* The top window has a bit to spare, so no carry leaves it. */
    plan->windows = read_totals(work, plan).longest / plan->window_bits + 1;
}

static void fill_buckets(nzk_gpu_workspace *work, nzk_gpu_plan *plan)
{
    const uint32_t terms = plan->rows * plan->count, buckets = count_buckets(plan);
    plan->buckets = reserve_zeros(work, &work->buckets, buckets * sizeof *plan->buckets);
    launch(work, NZK_GPU_COUNT, plan, terms);
    launch(work, NZK_GPU_PLACE, plan, buckets);
    const nzk_gpu_totals totals = read_totals(work, plan);
    plan->entries = reserve(work, &work->entries, totals.entries * sizeof(uint32_t));
    plan->slice_buckets = reserve(work, &work->slice_buckets, totals.slices * sizeof(uint32_t));
    plan->slices = reserve(work, &work->slices, totals.slices * sizeof *plan->slices);
    launch(work, NZK_GPU_SORT, plan, terms);
    launch(work, NZK_GPU_ACCUMULATE, plan, totals.slices);
    launch_rounds(work, NZK_GPU_MERGE, plan, totals.slices, (plan->count - 1) / NZK_GPU_SLICE + 1);
}

static void reduce_buckets(nzk_gpu_workspace *work, nzk_gpu_plan *plan)
{
    const uint32_t segments = count_buckets(plan) / NZK_GPU_SEGMENT;
    plan->segments = reserve(work, &work->segments, segments * sizeof *plan->segments);
    plan->results = reserve(work, &work->results, plan->rows * sizeof *plan->results);
    launch(work, NZK_GPU_REDUCE, plan, segments);
    launch_rounds(work, NZK_GPU_GATHER, plan, segments,
                  (1U << (plan->window_bits - 1)) / NZK_GPU_SEGMENT);
    launch(work, NZK_GPU_FINISH, plan, plan->rows);
}

/* The identity's zz has the inverse 0, which gives all-zero bytes. */
static void make_affine(nzk_point *out, const nzk_gpu_sum *sum)
{
    nzk_coordinate parts[4], inverses[2];
    memcpy(parts, sum, sizeof parts);
    nzk_coordinates_invert(inverses, parts + 2, 2);
    for (int k = 0; k < 2; k++)
        nzk_coordinate_mul(&parts[k], &parts[k], &inverses[k]);
    memcpy(out, parts, sizeof *out);
}

static void read_results(nzk_gpu_workspace *work, nzk_point *out, const nzk_gpu_plan *plan)
{
    nzk_gpu_sum *sums = calloc(plan->rows, sizeof *sums);
    if (!sums && work->status == NZK_OK)
        work->status = nzk_no_memory(&work->error);
    CALL(work, download, sums, plan->results, plan->rows * sizeof *sums);
    for (size_t r = 0; work->status == NZK_OK && r < plan->rows; r++)
        make_affine(&out[r], &sums[r]);
    free(sums);
}

void nzk_gpu_pass(nzk_gpu_workspace *work, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                  const nzk_gpu_point *points, size_t count)
{
    nzk_gpu_plan plan = {.rows = (uint32_t)rows,
                         .count = (uint32_t)count,
                         .window_bits = window_bits_for(count),
                         .points = points};
    recode(work, &plan, scalars);
    fill_buckets(work, &plan);
    reduce_buckets(work, &plan);
    read_results(work, out, &plan);
}
