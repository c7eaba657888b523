/* Where the prover's large MSMs run: the option --device. */
#ifndef NZK_PROVER_CUDA_DEVICE_H
#define NZK_PROVER_CUDA_DEVICE_H

#include "prover/cuda/backend.h"

/* `choice` is "cpu", "cuda" or "auto". A GPU is used only if it passes a self-test; if there is
 * none such, "auto" takes the CPU and "cuda" fails with the reason. If "auto" passes over a GPU, or
 * one fails later and the CPU takes over, a line on standard error says so. Call it while no MSM
 * runs. */
nzk_status nzk_device_start(const char *choice, const nzk_gpu_backend *backend, nzk_error *error);

/* At the end of the work: says on standard error if the GPU of "cuda" got none of it. */
void nzk_device_tell_if_unused(void);

/* "cpu", or "cuda" and the GPU's name. If the GPU failed later and the CPU took over, it says so.
 * The text lasts until the next call. */
const char *nzk_device_name(void);

#endif
