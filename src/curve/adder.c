#include "src/curve/adder.h"

#include <pthread.h>
#include <stdlib.h>

#include "src/base/check.h"
#include "src/field/cpu.h"

enum {
    MEMORY_STEP = 1 << 20
};

NZK_PATH_DECLARE(nzk_adder_kernel, nzk_adder_kernel);

/* There are never more of them than threads that have added at the same time. */
static nzk_adder *spares;
static pthread_mutex_t spares_lock = PTHREAD_MUTEX_INITIALIZER;

static nzk_adder *take_spare(void)
{
    pthread_mutex_lock(&spares_lock);
    nzk_adder *adder = spares;
    if (adder != NULL)
        spares = adder->next_spare;
    pthread_mutex_unlock(&spares_lock);
    return adder;
}

nzk_adder *nzk_adder_new(size_t memory_size)
{
    nzk_adder *adder = take_spare();
    if (adder == NULL) {
        adder = aligned_alloc(_Alignof(nzk_adder), sizeof *adder);
        if (adder == NULL)
            return NULL;
        adder->memory = NULL;
    }
    if (adder->memory == NULL || adder->memory_size < memory_size) {
        free(adder->memory);
        adder->memory_size = (memory_size / MEMORY_STEP + 1) * MEMORY_STEP;
        adder->memory = aligned_alloc(64, adder->memory_size);
    }
    if (adder->memory == NULL) {
        free(adder);
        return NULL;
    }
    return adder;
}

void nzk_adder_free(nzk_adder *adder)
{
    if (adder == NULL)
        return;
    pthread_mutex_lock(&spares_lock);
    adder->next_spare = spares;
    spares = adder;
    pthread_mutex_unlock(&spares_lock);
}

void nzk_adder_run(nzk_adder *adder, size_t count)
{
    static const nzk_adder_kernel *const kernels[NZK_PATH_COUNT] = {
        NZK_PATH_TABLE(nzk_adder_kernel)};
    NZK_CHECK(count <= NZK_ADDER_BATCH);
    if (count == 0)
        return;
    kernels[nzk_cpu_path()]->run(adder->scratch, adder->batch, count);
    nzk_point_count_additions(count);
}
