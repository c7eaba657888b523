/* nzk_gpu_backend on the CUDA runtime, which is linked statically and finds the driver, if there is
 * one, when it is first called. */
#include <cuda_runtime.h>
#include <stdio.h>

extern "C" {
#include "prover/cuda/backend.h"
}
#include "prover/cuda/steps.h"

/* A kernel for each step, so that the light ones do not pay for the registers of the heavy. */
template <nzk_gpu_step step>
static __global__ void __launch_bounds__(NZK_GPU_BLOCK_THREADS) kernel(const nzk_gpu_plan plan)
{
    nzk_gpu_run_step(step, &plan, blockIdx.x * NZK_GPU_BLOCK_THREADS + threadIdx.x);
}

static nzk_status check(cudaError_t result, const char *call, nzk_error *error)
{
    if (result == cudaSuccess)
        return NZK_OK;
    return nzk_fail(error, NZK_SYSTEM, "%s: %s", call, cudaGetErrorString(result));
}

static nzk_status open_device(char *name, size_t size, nzk_error *error)
{
    int version = 0, count = 0;
    cudaDeviceProp properties;
    nzk_status status = check(cudaDriverGetVersion(&version), "cudaDriverGetVersion", error);
    if (status == NZK_OK && version == 0)
        return nzk_fail(error, NZK_SYSTEM, "no NVIDIA driver is installed");
    if (status == NZK_OK)
        status = check(cudaGetDeviceCount(&count), "cudaGetDeviceCount", error);
    if (status == NZK_OK && count == 0)
        return nzk_fail(error, NZK_SYSTEM, "no GPU is visible");
    if (status == NZK_OK)
        status = check(cudaGetDeviceProperties(&properties, 0), "cudaGetDeviceProperties", error);
    if (status == NZK_OK)
        (void)snprintf(name, size, "%s", properties.name);
    return status;
}

static nzk_status allocate(void **out, size_t size, nzk_error *error)
{
    return check(cudaMalloc(out, size), "cudaMalloc", error);
}

static nzk_status release(void *memory, nzk_error *error)
{
    return check(cudaFree(memory), "cudaFree", error);
}

static nzk_status clear(void *memory, size_t size, nzk_error *error)
{
    return check(cudaMemset(memory, 0, size), "cudaMemset", error);
}

static nzk_status upload(void *memory, const void *source, size_t size, nzk_error *error)
{
    return check(cudaMemcpy(memory, source, size, cudaMemcpyHostToDevice), "cudaMemcpy", error);
}

/* It waits for the kernels before it, and so reports their faults too. */
static nzk_status download(void *target, const void *memory, size_t size, nzk_error *error)
{
    return check(cudaMemcpy(target, memory, size, cudaMemcpyDeviceToHost), "cudaMemcpy", error);
}

static nzk_status launch(nzk_gpu_step step, const nzk_gpu_plan *plan, uint32_t blocks,
                         nzk_error *error)
{
    static void (*const kernels[])(nzk_gpu_plan) = {
        kernel<NZK_GPU_RECODE>, kernel<NZK_GPU_COUNT>,      kernel<NZK_GPU_PLACE>,
        kernel<NZK_GPU_SORT>,   kernel<NZK_GPU_ACCUMULATE>, kernel<NZK_GPU_MERGE>,
        kernel<NZK_GPU_REDUCE>, kernel<NZK_GPU_GATHER>,     kernel<NZK_GPU_FINISH>};
    static_assert(sizeof kernels / sizeof kernels[0] == NZK_GPU_FINISH + 1, "a kernel a step");
    nzk_gpu_plan copy = *plan;
    void *arguments[] = {&copy};
    return check(cudaLaunchKernel((const void *)kernels[step], dim3(blocks),
                                  dim3(NZK_GPU_BLOCK_THREADS), arguments, 0, 0),
                 "cudaLaunchKernel", error);
}

const nzk_gpu_backend nzk_cuda_backend = {open_device, allocate, release, clear,
                                          upload,      download, launch};
