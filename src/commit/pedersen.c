#include "src/commit/pedersen.h"

#include <stdatomic.h>

#include "src/base/parallel.h"
#include "src/curve/msm.h"

enum {
    DEVICE_ROWS = 32 /* offered to a device at a time */
};

static nzk_status commit(nzk_point *out, const nzk_msm_part *values, const nzk_scalar *blinder,
                         const nzk_generators *generators, nzk_error *error)
{
    const nzk_msm_part parts[2] = {*values,
                                   {.scalars = blinder, .points = generators->w, .count = 1}};
    return nzk_msm_parts(out, parts, 2, error);
}

nzk_status nzk_commit_integers(nzk_point *out, const int64_t *values, size_t count,
                               const nzk_scalar *blinder, nzk_error *error)
{
    nzk_generators generators;
    const nzk_status status = nzk_generators_get(&generators, count, error);
    if (status != NZK_OK)
        return status;
    const nzk_msm_part part = {
        .integers = values, .points = generators.g, .count = count, .lasting = true};
    return commit(out, &part, blinder, &generators, error);
}

nzk_status nzk_commit_scalars(nzk_point *out, const nzk_scalar *values, size_t first_column,
                              size_t count, const nzk_scalar *blinder, nzk_error *error)
{
    nzk_generators generators;
    const nzk_status status = nzk_generators_get(&generators, first_column + count, error);
    if (status != NZK_OK)
        return status;
    const nzk_msm_part part = {
        .scalars = values, .points = generators.g + first_column, .count = count};
    return commit(out, &part, blinder, &generators, error);
}

nzk_status nzk_commit_value(nzk_point *out, const nzk_scalar *value, const nzk_scalar *blinder,
                            nzk_error *error)
{
    nzk_generators generators;
    const nzk_status status = nzk_generators_get(&generators, 0, error);
    if (status != NZK_OK)
        return status;
    const nzk_msm_part part = {.scalars = value, .points = generators.u, .count = 1};
    return commit(out, &part, blinder, &generators, error);
}

nzk_status nzk_commit_message(nzk_point *out, const nzk_scalar *values, size_t first_slot,
                              size_t count, const nzk_scalar *blinder, nzk_error *error)
{
    if (first_slot > NZK_AUXILIARY_COUNT || count > NZK_AUXILIARY_COUNT - first_slot)
        return nzk_fail(error, NZK_BAD_INPUT, "the proof's messages need more than %d slots",
                        NZK_AUXILIARY_COUNT);
    nzk_generators generators;
    const nzk_status status = nzk_generators_get(&generators, 0, error);
    if (status != NZK_OK)
        return status;
    const nzk_msm_part part = {
        .scalars = values, .points = generators.auxiliary + first_slot, .count = count};
    return commit(out, &part, blinder, &generators, error);
}

typedef struct {
    nzk_point *out;
    const int32_t *values;
    size_t count, row_length;
    const nzk_scalar *blinders;
    nzk_generators generators;
    size_t device_rows; /* out[row] holds the unblinded sum for the rows below it */
    atomic_bool failed;
} weight_rows;

static nzk_msm_part row_part(const weight_rows *job, size_t row)
{
    const size_t first = row * job->row_length, left = job->count - first;
    return (nzk_msm_part){.weights = job->values + first,
                          .points = job->generators.g,
                          .count = left < job->row_length ? left : job->row_length,
                          .lasting = true};
}

static void offer_rows(weight_rows *job)
{
    for (size_t left = job->count / job->row_length; left > 0;) {
        const size_t rows = left < DEVICE_ROWS ? left : DEVICE_ROWS;
        const nzk_msm_part part = row_part(job, job->device_rows);
        if (!nzk_msm_offer(job->out + job->device_rows, &part, rows))
            return;
        job->device_rows += rows;
        left -= rows;
    }
}

static void commit_row(void *context, size_t row)
{
    weight_rows *job = context;
    const nzk_msm_part from_device = {
        .scalars = &nzk_scalar_one, .points = &job->out[row], .count = 1};
    const nzk_msm_part part = row < job->device_rows ? from_device : row_part(job, row);
    if (commit(&job->out[row], &part, &job->blinders[row], &job->generators, NULL) != NZK_OK)
        job->failed = true;
}

nzk_status nzk_commit_weight_rows(nzk_point *out, const int32_t *values, size_t count,
                                  size_t row_length, const nzk_scalar *blinders, nzk_error *error)
{
    if (count == 0)
        return NZK_OK;
    if (row_length == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "a row of weights cannot be empty");
    weight_rows job = {.out = out,
                       .values = values,
                       .count = count,
                       .row_length = row_length,
                       .blinders = blinders};
    const nzk_status status =
        nzk_generators_get(&job.generators, count < row_length ? count : row_length, error);
    if (status != NZK_OK)
        return status;
    offer_rows(&job);
    nzk_parallel_for((count - 1) / row_length + 1, commit_row, &job);
    return job.failed ? nzk_no_memory(error) : NZK_OK;
}
