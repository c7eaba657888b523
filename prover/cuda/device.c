#include "prover/cuda/device.h"

#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "prover/cuda/gpu.h"
#include "src/terminal/terminal.h"

#define PASS_SIZE ((size_t)512 << 20)
/* A pass has a dozen launches and waits for the device three times. This is a guess at where that
 * starts to pay, not a measurement. */
#define LEAST_TERMS 4096

static nzk_gpu *current;
static atomic_bool warned;

static bool sum_or_warn(void *gpu, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                        const nzk_point *points, size_t count, bool lasting)
{
    const bool done = nzk_gpu_msm(gpu, out, scalars, rows, points, count, lasting);
    if (!done && !atomic_exchange(&warned, true))
        nzk_complain("going on with the CPU, since %s failed: %s", nzk_gpu_name(gpu),
                     nzk_gpu_failure(gpu));
    return done;
}

nzk_status nzk_device_start(const char *choice, const nzk_gpu_backend *backend, nzk_error *error)
{
    const bool required = strcmp(choice, "cuda") == 0, wanted = strcmp(choice, "auto") == 0;
    if (!required && !wanted && strcmp(choice, "cpu") != 0)
        return nzk_fail(error, NZK_BAD_INPUT, "--device takes auto, cpu or cuda, not '%s'", choice);
    nzk_msm_use_device(NULL);
    nzk_gpu_close(current);
    current = NULL;
    warned = false;
    if (!required && !wanted)
        return NZK_OK;
    const nzk_status status = nzk_gpu_open(&current, backend, PASS_SIZE, required ? error : NULL);
    if (status == NZK_OK)
        nzk_msm_use_device(&(nzk_msm_device){current, LEAST_TERMS, sum_or_warn});
    if (status == NZK_OK || !required)
        return NZK_OK;
    nzk_error_prefix(error, "cannot use --device cuda");
    return status;
}

const char *nzk_device_name(void)
{
    static char name[sizeof(nzk_error) + 512];
    if (!current)
        return "cpu";
    const char *failure = nzk_gpu_failure(current);
    if (failure)
        (void)snprintf(name, sizeof name, "cpu, after %s failed (%s)", nzk_gpu_name(current),
                       failure);
    else
        (void)snprintf(name, sizeof name, "cuda (%s)", nzk_gpu_name(current));
    return name;
}
