/* How much memory a job plans to use. */
#ifndef NZK_PROVER_MEMORY_H
#define NZK_PROVER_MEMORY_H

#include <stddef.h>

/* In bytes. One layer's weights and one proof are always allowed, whatever they take. */
typedef struct {
    size_t weights; /* kept as integers between their uses */
    size_t proofs;  /* of the layers that are proved at once */
} nzk_memory_plan;

/* Divides `total` bytes; with 0, it plans for this machine and nzk_threads(). */
nzk_memory_plan nzk_memory_plan_for(size_t total);

/* Has later plans for this machine leave room for `processes` like this one, in all. */
void nzk_memory_share(unsigned processes);

/* The least limit that a container or a scheduler has set on the process's control groups and
 * their parents, or SIZE_MAX. `membership` is the text of /proc/self/cgroup, and `root` is where
 * the groups are mounted. */
size_t nzk_memory_group_limit(const char *membership, const char *root);

/* Has the allocator keep the scratch space that one layer frees for the next, which would otherwise
 * fault its pages in again. Call it before any thread starts. */
void nzk_memory_keep_scratch(void);

/* The most that this process has had resident, in bytes. */
size_t nzk_memory_peak(void);

#endif
