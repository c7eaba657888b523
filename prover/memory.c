#include "prover/memory.h"

#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "src/base/file.h"
#include "src/base/parallel.h"

static const size_t MOST_WEIGHTS = (size_t)8 << 30;
static const size_t PROOFS_A_THREAD = (size_t)2 << 30;

static unsigned sharers = 1;

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Where the file holds a number and not "max". */
static size_t limit_in(const char *path)
{
    nzk_bytes text = {0};
    size_t limit = 0;
    if (nzk_file_read(&text, path, 64, NULL) == NZK_OK && text.size > 0)
        limit = strtoull((const char *)text.data, NULL, 10);
    nzk_bytes_free(&text);
    return limit > 0 ? limit : SIZE_MAX;
}

/* The group is the rest of the line that holds `mark`. Without one, only the root is read. */
static size_t limit_along(const char *membership, const char *mark, const char *root,
                          const char *mount, const char *file)
{
    const char *found = strstr(membership, mark), *group = found ? found + strlen(mark) : "";
    size_t limit = SIZE_MAX, length = strcspn(group, "\n");
    for (size_t end = 0; end <= length; end++) {
        if (end < length && group[end] != '/')
            continue;
        char path[PATH_MAX];
        int size = snprintf(path, sizeof path, "%s%s%.*s/%s", root, mount, (int)end, group, file);
        if (size > 0 && (size_t)size < sizeof path)
            limit = smaller(limit, limit_in(path));
    }
    return limit;
}

size_t nzk_memory_group_limit(const char *membership, const char *root)
{
    return smaller(limit_along(membership, "0::", root, "", "memory.max"),
                   limit_along(membership, ":memory:", root, "/memory", "memory.limit_in_bytes"));
}

static size_t machine_memory(void)
{
    size_t physical = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    nzk_bytes text = {0};
    bool known =
        nzk_file_read(&text, "/proc/self/cgroup", 1 << 16, NULL) == NZK_OK && text.size > 0;
    size_t limit = nzk_memory_group_limit(known ? (const char *)text.data : "", "/sys/fs/cgroup");
    nzk_bytes_free(&text);
    return smaller(physical, limit);
}

void nzk_memory_share(unsigned processes)
{
    sharers = processes;
}

nzk_memory_plan nzk_memory_plan_for(size_t total)
{
    if (total > 0)
        return (nzk_memory_plan){.weights = total / 2 + 1, .proofs = total / 2};
    size_t machine = machine_memory() / sharers;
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
