/* A boundary is a plane of positions by width, alone in its series.
 * docs/protocol/format2.md, "Boundaries". */
#include "src/proof2/prover/boundary.h"

#include <stdatomic.h>
#include <string.h>

#include "src/base/parallel.h"
#include "src/commit/pedersen.h"
#include "src/proof2/prover/prove.h"

/* One blinder on two rows would show their difference, so each row gets its own. */
static nzk_scalar *derive_blinders(nzk_arena *arena, const nzk_scalar *blinder, size_t rows)
{
    nzk_scalar *out = nzk_new(arena, nzk_scalar, rows);
    uint8_t key[32], message[] = "NanoZK/2/row\0\0\0", uniform[64];
    nzk_scalar_encode(key, blinder);
    for (size_t row = 0; row < rows; row++) {
        for (size_t byte = 0; byte < 4; byte++)
            message[sizeof message - 4 + byte] = (uint8_t)(row >> 8 * byte);
        nzk_must(arena,
                 nzk_hmac_sha512(uniform, key, message, sizeof message, nzk_arena_error(arena)));
        nzk_scalar_from_uniform(&out[row], uniform);
    }
    return out;
}

nzk2_held nzk2_hold_boundary(nzk_arena *arena, const nzk_description *description,
                             nzk2_boundary_shape shape, const int64_t *cells,
                             const nzk_scalar *blinder)
{
    size_t width = description->width, stride = nzk2_stride(width);
    nzk2_held held = {
        .shape = {nzk2_store_row_length(description), shape.count * stride, shape.rows},
        .integers = cells + shape.first * width,
        .blinders = derive_blinders(arena, blinder, shape.rows)};
    if (stride == width)
        return held;
    int64_t *padded = nzk_new(arena, int64_t, held.shape.cells);
    for (size_t t = 0; t < shape.count; t++)
        memcpy(padded + t * stride, held.integers + t * width, width * sizeof *padded);
    held.integers = padded;
    return held;
}

typedef struct {
    nzk_bytes *out;
    const nzk_description *description;
    nzk2_boundary_shape shape;
    const int64_t *cells;
    const nzk_scalar *blinder;
    nzk2_held held;
    nzk_encoded_point *rows;
    atomic_bool failed;
} boundary_job;

static void commit_row(void *context, size_t row)
{
    boundary_job *job = context;
    size_t length = job->held.shape.row_length, first = row * length;
    nzk_point point;
    if (nzk_commit_integers(&point, job->held.integers + first,
                            nzk_smaller(length, job->held.shape.cells - first),
                            &job->held.blinders[row], NULL) == NZK_OK)
        nzk_point_encode(&job->rows[row], &point);
    else
        job->failed = true;
}

static void commit_rows(nzk_arena *arena, void *context)
{
    boundary_job *job = context;
    job->held = nzk2_hold_boundary(arena, job->description, job->shape, job->cells, job->blinder);
    job->rows = nzk_new(arena, nzk_encoded_point, job->shape.rows);
    /* With the generators at hand, a row can fail only for want of memory. */
    nzk_must(arena, nzk_generators_get(&(nzk_generators){0}, job->held.shape.row_length,
                                       nzk_arena_error(arena)));
    nzk_parallel_for(job->shape.rows, commit_row, job);
    nzk_bytes_append(job->out, job->rows, job->shape.rows * sizeof *job->rows);
    if (job->failed || job->out->failed)
        nzk_arena_leave(arena, nzk_no_memory(nzk_arena_error(arena)));
}

nzk_status nzk2_commit_boundary(nzk_bytes *rows, const nzk_description *description,
                                nzk2_boundary_shape shape, const int64_t *cells,
                                const nzk_scalar *blinder, nzk_error *error)
{
    boundary_job job = {.out = rows,
                        .description = description,
                        .shape = shape,
                        .cells = cells,
                        .blinder = blinder};
    return nzk_arena_run(commit_rows, &job, error);
}
