/* Runs the steps of one MSM pass on a backend. */
#ifndef NZK_PROVER_CUDA_PASS_H
#define NZK_PROVER_CUDA_PASS_H

#include "prover/cuda/backend.h"
#include "src/curve/point.h"

/* Device memory that grows as needed, and loses its contents when it does. Start it as {0}. */
typedef struct {
    void *memory;
    size_t size;
} nzk_gpu_buffer;

/* After a call has failed, `status` says so and later ones do nothing. Start it as {backend}. */
typedef struct {
    const nzk_gpu_backend *backend;
    nzk_status status;
    nzk_error error;
    nzk_gpu_buffer scalars, totals, buckets, entries, slice_buckets, slices, segments, results;
} nzk_gpu_workspace;

/* Returns the buffer's memory. */
void *nzk_gpu_upload(nzk_gpu_workspace *work, nzk_gpu_buffer *buffer, const void *source,
                     size_t size);
void nzk_gpu_buffer_free(nzk_gpu_workspace *work, nzk_gpu_buffer *buffer);
void nzk_gpu_workspace_free(nzk_gpu_workspace *work);

/* An upper bound on the device memory that each row of `count` terms needs, in bytes. */
size_t nzk_gpu_row_size(size_t count);

/* out[r] = sum scalars[r count + i] points[i]. The points are on the device. Neither size is 0, and
 * the rows need less than 4 GiB, which keeps every index within 32 bits. */
void nzk_gpu_pass(nzk_gpu_workspace *work, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                  const nzk_gpu_point *points, size_t count);

#endif
