/* What a container, a scheduler or `ulimit` allows this process. */
#ifndef NZK_BASE_QUOTAS_H
#define NZK_BASE_QUOTAS_H

#include <stddef.h>

/* Each is SIZE_MAX where there is no limit. */
typedef struct {
    size_t memory; /* bytes */
    size_t cores;  /* a quota of CPU time, rounded up to whole cores */
} nzk_group_limits;

/* The least limits among the process's control groups and their parents, in either version. */
nzk_group_limits nzk_own_group_limits(void);

/* The same for any process: `membership` is the text of its /proc/PID/cgroup, and `root` is where
 * the groups are mounted. */
nzk_group_limits nzk_group_limits_in(const char *membership, const char *root);

/* The bytes that getrlimit allows of RLIMIT_AS (`ulimit -v`) or RLIMIT_DATA (-d), or SIZE_MAX. */
size_t nzk_process_limit(int resource);

#endif
