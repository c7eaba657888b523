#include "tests/cuda/simulator.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "prover/cuda/steps.h"
#include "tests/support/support.h"

enum {
    MOST_ALLOCATIONS = 16
};

simulator_state simulator;

static struct {
    void *memory;
    size_t size;
} allocations[MOST_ALLOCATIONS];
static test_random noise = {1};

static bool on_device(const void *memory, size_t size)
{
    for (size_t k = 0; k < MOST_ALLOCATIONS; k++) {
        const uintptr_t offset = (uintptr_t)memory - (uintptr_t)allocations[k].memory;
        if (offset < allocations[k].size && size <= allocations[k].size - offset)
            return true;
    }
    return false;
}

static size_t slot_of(const void *memory)
{
    size_t k = 0;
    while (allocations[k].memory != memory)
        require(++k < MOST_ALLOCATIONS);
    return k;
}

static nzk_status outcome(nzk_error *error)
{
    if (++simulator.calls == simulator.failing_call)
        return nzk_fail(error, NZK_SYSTEM, "simulated fault");
    return NZK_OK;
}

static nzk_status open_device(char *name, size_t size, nzk_error *error)
{
    (void)snprintf(name, size, "simulator");
    return outcome(error);
}

static nzk_status allocate(void **out, size_t size, nzk_error *error)
{
    if (outcome(error) != NZK_OK)
        return NZK_SYSTEM;
    const size_t slot = slot_of(NULL);
    *out = allocations[slot].memory = malloc(size);
    require(*out != NULL);
    test_random_bytes(&noise, *out, size);
    allocations[slot].size = size;
    simulator.allocations++;
    simulator.bytes_held += size;
    return NZK_OK;
}

static nzk_status release(void *memory, nzk_error *error)
{
    const size_t slot = slot_of(memory);
    simulator.allocations--;
    simulator.bytes_held -= allocations[slot].size;
    allocations[slot].memory = NULL;
    allocations[slot].size = 0;
    free(memory);
    return outcome(error);
}

static nzk_status clear(void *memory, size_t size, nzk_error *error)
{
    require(on_device(memory, size));
    memset(memory, 0, size);
    return outcome(error);
}

static nzk_status upload(void *memory, const void *source, size_t size, nzk_error *error)
{
    require(on_device(memory, size) && !on_device(source, 1));
    memcpy(memory, source, size);
    simulator.bytes_uploaded += size;
    return outcome(error);
}

static nzk_status download(void *target, const void *memory, size_t size, nzk_error *error)
{
    require(on_device(memory, size) && !on_device(target, 1));
    memcpy(target, memory, size);
    return outcome(error);
}

static nzk_status launch(nzk_gpu_step step, const nzk_gpu_plan *plan, uint32_t blocks,
                         nzk_error *error)
{
    const void *const arrays[] = {plan->scalars,       plan->totals, plan->buckets,  plan->entries,
                                  plan->slice_buckets, plan->slices, plan->segments, plan->results};
    for (size_t k = 0; k < sizeof arrays / sizeof arrays[0]; k++)
        require(arrays[k] == NULL || on_device(arrays[k], 1));
    require(blocks > 0 && on_device(plan->points, plan->count * sizeof *plan->points));

    /* Steps of a prime that is above any grid's size visit each thread once. */
    const uint64_t threads = (uint64_t)blocks * NZK_GPU_BLOCK_THREADS, prime = 2654435761;
    const uint64_t first = test_random_below(&noise, threads);
    for (uint64_t i = 0; i < threads && !(simulator.steps_lost >> step & 1); i++)
        nzk_gpu_run_step(step, plan, (uint32_t)((first + i * prime) % threads));
    return outcome(error);
}

const nzk_gpu_backend simulator_backend = {open_device, allocate, release, clear,
                                           upload,      download, launch};
