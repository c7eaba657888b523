/* A GPU that computes MSMs of any size, and keeps the generators. */
#ifndef NZK_PROVER_CUDA_GPU_H
#define NZK_PROVER_CUDA_GPU_H

#include "prover/cuda/backend.h"
#include "src/curve/msm.h"

typedef struct nzk_gpu nzk_gpu;

/* Opens the device and checks it against the CPU. A pass takes about `pass_size` bytes of its
 * memory, from 1 MiB to 2 GiB; larger work is cut up. No other device may be in use for MSMs. */
nzk_status nzk_gpu_open(nzk_gpu **out, const nzk_gpu_backend *backend, size_t pass_size,
                        nzk_error *error);
void nzk_gpu_close(nzk_gpu *gpu);

/* The `run` of an nzk_msm_device whose context is an nzk_gpu. After one failure it always fails. */
bool nzk_gpu_msm(void *context, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                 const nzk_point *points, size_t count, bool lasting);

const char *nzk_gpu_name(const nzk_gpu *gpu);
/* What made it fail, or NULL. */
const char *nzk_gpu_failure(nzk_gpu *gpu);

#endif
