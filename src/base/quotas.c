#include "src/base/quotas.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "src/base/file.h"

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The file's first two numbers. Each is 0 where it is missing, "max" or -1. */
static void read_numbers(size_t out[2], const char *folder, const char *name)
{
    char *path = nzk_path_join(folder, name);
    nzk_bytes text = {0};
    out[0] = out[1] = 0;
    if (path != NULL && nzk_file_read(&text, path, 64, NULL) == NZK_OK && text.size > 0) {
        char *rest = (char *)text.data;
        for (size_t i = 0; i < 2; i++) {
            long long number = strtoll(rest, &rest, 10);
            out[i] = number > 0 ? (size_t)number : 0;
        }
    }
    nzk_bytes_free(&text);
    free(path);
}

static void apply_memory(nzk_group_limits *limits, const char *folder, const char *name)
{
    size_t bytes[2];
    read_numbers(bytes, folder, name);
    if (bytes[0] > 0)
        limits->memory = smaller(limits->memory, bytes[0]);
}

static void apply_quota(nzk_group_limits *limits, size_t quota, size_t period)
{
    if (quota > 0 && period > 0)
        limits->cores = smaller(limits->cores, (quota - 1) / period + 1);
}

/* A folder holds the files of one version only, and the others count as no limit. */
static void apply_group(nzk_group_limits *limits, const char *folder)
{
    size_t quota[2], period[2];
    apply_memory(limits, folder, "memory.max");
    read_numbers(quota, folder, "cpu.max");
    apply_quota(limits, quota[0], quota[1]);

    apply_memory(limits, folder, "memory.limit_in_bytes");
    read_numbers(quota, folder, "cpu.cfs_quota_us");
    read_numbers(period, folder, "cpu.cfs_period_us");
    apply_quota(limits, quota[0], period[0]);
}

/* The group is the rest of the line that holds `mark`. Without one only the root is read, which is
 * also where a container sees its own group. */
static void apply_along(nzk_group_limits *limits, const char *membership, const char *mark,
                        const char *root, const char *mount)
{
    const char *found = strstr(membership, mark), *group = found ? found + strlen(mark) : "";
    size_t length = strcspn(group, "\n");
    for (size_t end = 0; end <= length; end++) {
        if (end < length && group[end] != '/')
            continue;
        char folder[PATH_MAX];
        int size = snprintf(folder, sizeof folder, "%s%s%.*s", root, mount, (int)end, group);
        if (size > 0 && (size_t)size < sizeof folder)
            apply_group(limits, folder);
    }
}

nzk_group_limits nzk_group_limits_in(const char *membership, const char *root)
{
    nzk_group_limits limits = {SIZE_MAX, SIZE_MAX};
    apply_along(&limits, membership, "0::", root, "");
    apply_along(&limits, membership, ":memory:", root, "/memory");
    bool joined = strstr(membership, ":cpu,cpuacct:") != NULL;
    apply_along(&limits, membership, joined ? ":cpu,cpuacct:" : ":cpu:", root, "/cpu");
    return limits;
}

nzk_group_limits nzk_own_group_limits(void)
{
    nzk_bytes text = {0};
    bool known =
        nzk_file_read(&text, "/proc/self/cgroup", 1 << 16, NULL) == NZK_OK && text.size > 0;
    nzk_group_limits limits =
        nzk_group_limits_in(known ? (const char *)text.data : "", "/sys/fs/cgroup");
    nzk_bytes_free(&text);
    return limits;
}

size_t nzk_process_limit(int resource)
{
    struct rlimit limit;
    bool limited = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return limited ? (size_t)limit.rlim_cur : SIZE_MAX;
}
