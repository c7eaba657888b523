/* Takes the place of runtime.cu where configure found no nvcc. */
#include "prover/cuda/backend.h"

static nzk_status open_device(char *name, size_t size, nzk_error *error)
{
    (void)name;
    (void)size;
    return nzk_fail(error, NZK_SYSTEM, "this program was built without CUDA");
}

const nzk_gpu_backend nzk_cuda_backend = {.open = open_device};
