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
static bool demanded; /* by --device cuda */
static atomic_bool offered, warned;

static bool sum_or_warn(void *gpu, nzk_point *out, const nzk_scalar *scalars, size_t rows,
                        const nzk_point *points, size_t count, bool lasting)
{
    offered = true;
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
    demanded = required;
    offered = warned = false;
    if (!required && !wanted)
        return NZK_OK;
    nzk_error reason;
    const nzk_status status = nzk_gpu_open(&current, backend, PASS_SIZE, &reason);
    if (status == NZK_OK) {
        nzk_msm_use_device(&(nzk_msm_device){current, LEAST_TERMS, sum_or_warn});
        return NZK_OK;
    }
    if (required)
        return nzk_fail(error, status, "cannot use --device cuda: %s", reason.message);
    /* Most machines have no GPU, and that is no news. */
    char name[256];
    if (backend->open(name, sizeof name, NULL) == NZK_OK)
        nzk_complain("using the CPU, since %s cannot be used: %s", name, reason.message);
    return NZK_OK;
}

void nzk_device_tell_if_unused(void)
{
    if (current && demanded && !offered)
        nzk_complain("%s was not used: the CPU takes sums of fewer than %d terms, and this job "
                     "had no larger one for it",
                     nzk_gpu_name(current), LEAST_TERMS);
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
