/* Where the prover's large MSMs run: the option --device. */
#ifndef NZK_PROVER_CUDA_DEVICE_H
#define NZK_PROVER_CUDA_DEVICE_H

#include "src/base/status.h"

/* `choice` is "cpu", "cuda" or "auto". A GPU is used only if it passes a self-test; if there is
 * none such, "auto" takes the CPU and "cuda" fails with the reason. Call it while no MSM runs. */
nzk_status nzk_device_start(const char *choice, nzk_error *error);

/* "cpu", or "cuda" and the GPU's name. If the GPU failed later and the CPU took over, it says so.
 * The text lasts until the next call. */
const char *nzk_device_name(void);

#endif
