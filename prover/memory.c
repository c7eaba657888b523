#include "prover/memory.h"

#include <malloc.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "src/base/file.h"
#include "src/base/parallel.h"

static const size_t MOST_WEIGHTS = (size_t)8 << 30;
static const size_t PROOFS_A_THREAD = (size_t)2 << 30;

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* A container's limit, where the file holds a number and not "max". */
static size_t limit_in(const char *path)
{
    nzk_bytes text = {0};
    size_t limit = 0;
    if (nzk_file_read(&text, path, 64, NULL) == NZK_OK && text.size > 0)
        limit = strtoull((const char *)text.data, NULL, 10);
    nzk_bytes_free(&text);
    return limit > 0 ? limit : SIZE_MAX;
}

static size_t machine_memory(void)
{
    size_t physical = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    return smaller(physical, smaller(limit_in("/sys/fs/cgroup/memory.max"),
                                     limit_in("/sys/fs/cgroup/memory/memory.limit_in_bytes")));
}

nzk_memory_plan nzk_memory_plan_for(size_t total)
{
    if (total > 0)
        return (nzk_memory_plan){.weights = total / 2 + 1, .proofs = total / 2};
    size_t machine = machine_memory();
    return (nzk_memory_plan){.weights = smaller(machine / 2, MOST_WEIGHTS),
                             .proofs = smaller(machine / 3, nzk_threads() * PROOFS_A_THREAD)};
}

void nzk_memory_keep_scratch(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
    mallopt(M_TOP_PAD, 64 << 20);
#endif
}

size_t nzk_memory_peak(void)
{
    struct rusage usage;
    return getrusage(RUSAGE_SELF, &usage) == 0 ? (size_t)usage.ru_maxrss * 1024 : 0;
}
