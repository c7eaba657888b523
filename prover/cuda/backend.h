/* The few things that the MSM asks of a GPU. The tests put a simulated one in its place. */
#ifndef NZK_PROVER_CUDA_BACKEND_H
#define NZK_PROVER_CUDA_BACKEND_H

#include <stddef.h>

#include "prover/cuda/plan.h"
#include "src/base/status.h"

#define NZK_GPU_BLOCK_THREADS 128

/* Calls take effect in their order. One thread calls at a time. */
typedef struct {
    nzk_status (*open)(char *name, size_t size, nzk_error *error);
    nzk_status (*allocate)(void **out, size_t size, nzk_error *error);
    nzk_status (*release)(void *memory, nzk_error *error);
    nzk_status (*clear)(void *memory, size_t size, nzk_error *error);
    nzk_status (*upload)(void *memory, const void *source, size_t size, nzk_error *error);
    nzk_status (*download)(void *target, const void *memory, size_t size, nzk_error *error);
    /* Runs nzk_gpu_run_step for each thread of `blocks` blocks, in any order. */
    nzk_status (*launch)(nzk_gpu_step step, const nzk_gpu_plan *plan, uint32_t blocks,
                         nzk_error *error);
} nzk_gpu_backend;

/* In a build without nvcc, it has only an `open` that says so. */
extern const nzk_gpu_backend nzk_cuda_backend;

#endif
