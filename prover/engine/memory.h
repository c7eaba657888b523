/* How much memory the prover may use, and how much of that is left. */
#ifndef NZK_PROVER_ENGINE_MEMORY_H
#define NZK_PROVER_ENGINE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* a - b, or 0 if b is larger. */
static inline size_t nzk_bytes_left(size_t a, size_t b)
{
    return a > b ? a - b : 0;
}

/* In bytes. prover/engine/budget.h divides what is left of `total` at each stage of a job. */
typedef struct {
    size_t total;        /* resident, for the whole process */
    bool given;          /* by --memory */
    size_t weights;      /* loaded before a job's needs are known */
    size_t most_weights; /* kept as integers between their uses */
    size_t most_proofs;  /* of the layers that are proved at once */
} nzk_memory_plan;

/* For `total` bytes; with 0, for this machine and nzk_threads(). */
nzk_memory_plan nzk_memory_plan_for(size_t total);

/* Has later plans for this machine leave room for `processes` like this one, in all. */
void nzk_memory_divide(unsigned processes);

/* The tightest of the plan's total, `ulimit -v` and `ulimit -d`, and what counts against it now. */
typedef struct {
    const char *name; /* for messages */
    size_t limit, used;
} nzk_memory_bound;

nzk_memory_bound nzk_memory_tightest(const nzk_memory_plan *plan);

/* The main thread's stack grows on demand. Under `ulimit -v` the heap may have taken all addresses
 * by then, which is a SIGSEGV. So this grows it now; false if there is no room even now. */
bool nzk_memory_claim_stack(void);

/* Has the allocator keep the scratch space that one layer frees for the next, which would otherwise
 * fault its pages in again; but not under `ulimit -v` or -d. Call it before any thread starts. */
void nzk_memory_keep_scratch(void);

/* Undoes that for good, and returns what was kept. */
void nzk_memory_return_scratch(void);

/* The most that this process has had resident, in bytes. */
size_t nzk_memory_peak(void);

#endif
