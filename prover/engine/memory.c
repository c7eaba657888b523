#include "prover/engine/memory.h"

#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "src/base/file.h"
#include "src/base/parallel.h"
#include "src/base/quotas.h"

static const size_t MOST_WEIGHTS = (size_t)8 << 30;
static const size_t PROOFS_A_THREAD = (size_t)2 << 30;

enum {
    STACK_CLAIMED = 1 << 20
};

static unsigned processes_here = 1;

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t process_limit(void)
{
    return smaller(nzk_process_limit(RLIMIT_AS), nzk_process_limit(RLIMIT_DATA));
}

static size_t left_of(nzk_memory_bound bound)
{
    return nzk_bytes_left(bound.limit, bound.used);
}

void nzk_memory_divide(unsigned processes)
{
    processes_here = processes;
}

/* Loading takes a third, which leaves as much for the stored cells and the rest for the program.
 * Under `ulimit -v` the checkpoint's mapping counts too, so nothing is loaded before the use of
 * memory can be measured. */
nzk_memory_plan nzk_memory_plan_for(size_t total)
{
    size_t loaded = process_limit() == SIZE_MAX ? SIZE_MAX : 1;
    if (total > 0)
        return (nzk_memory_plan){.total = total,
                                 .given = true,
                                 .weights = smaller(total / 3, loaded) + 1,
                                 .most_weights = total,
                                 .most_proofs = total};
    size_t physical = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    size_t machine = smaller(physical, nzk_own_group_limits().memory) / processes_here;
    size_t kept = smaller(machine / 2, MOST_WEIGHTS);
    return (nzk_memory_plan){.total = machine,
                             .weights = smaller(kept, loaded),
                             .most_weights = kept,
                             .most_proofs = smaller(machine / 3, nzk_threads() * PROOFS_A_THREAD)};
}

/* Fields of /proc/self/statm. */
enum {
    MAPPED = 0,
    RESIDENT = 1,
    DATA = 5,
    FIELD_COUNT
};

/* In bytes; zeros where there is no /proc. */
static void read_use(size_t out[FIELD_COUNT])
{
    nzk_bytes text = {0};
    bool known = nzk_file_read(&text, "/proc/self/statm", 256, NULL) == NZK_OK && text.size > 0;
    char *rest = (char *)text.data;
    for (size_t i = 0; i < FIELD_COUNT; i++)
        out[i] = known ? strtoull(rest, &rest, 10) * (size_t)sysconf(_SC_PAGESIZE) : 0;
    nzk_bytes_free(&text);
}

nzk_memory_bound nzk_memory_tightest(const nzk_memory_plan *plan)
{
    size_t use[FIELD_COUNT];
    read_use(use);
    const nzk_memory_bound bounds[] = {
        {plan->given ? "--memory" : "the memory here", plan->total, use[RESIDENT]},
        {"`ulimit -v`", nzk_process_limit(RLIMIT_AS), use[MAPPED]},
        {"`ulimit -d`", nzk_process_limit(RLIMIT_DATA), use[DATA]},
    };
    nzk_memory_bound tightest = bounds[0];
    for (size_t i = 1; i < sizeof bounds / sizeof *bounds; i++)
        if (left_of(bounds[i]) < left_of(tightest))
            tightest = bounds[i];
    return tightest;
}

__attribute__((noinline)) static void touch_stack(void)
{
    volatile char depth[STACK_CLAIMED];
    for (size_t at = sizeof depth; at > 0; at -= 4096)
        depth[at - 1] = 0;
}

bool nzk_memory_claim_stack(void)
{
    const size_t twice = (size_t)2 * STACK_CLAIMED, limit = nzk_process_limit(RLIMIT_AS);
    if (limit == SIZE_MAX || nzk_process_limit(RLIMIT_STACK) <= twice)
        return true;
    void *trial = mmap(NULL, twice, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (trial == MAP_FAILED)
        return false;
    munmap(trial, twice);
    touch_stack();
    return true;
}

void nzk_memory_keep_scratch(void)
{
#ifdef M_MMAP_THRESHOLD
    if (process_limit() != SIZE_MAX) {
        mallopt(M_ARENA_MAX, 1); /* every further one reserves 64 MiB of addresses */
        return;
    }
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
    mallopt(M_TOP_PAD, 64 << 20);
#endif
}

void nzk_memory_return_scratch(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 128 << 10);
    mallopt(M_TRIM_THRESHOLD, 1 << 20);
    mallopt(M_TOP_PAD, 128 << 10);
    malloc_trim(0);
#endif
}

size_t nzk_memory_peak(void)
{
    struct rusage usage;
    return getrusage(RUSAGE_SELF, &usage) == 0 ? (size_t)usage.ru_maxrss * 1024 : 0;
}
