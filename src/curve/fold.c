#include "src/curve/fold.h"

#include <stdatomic.h>

#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/curve/adder.h"
#include "src/curve/fold_steps.h"
#include "src/curve/msm.h"
#include "src/field/cpu.h"

NZK_PATH_DECLARE(nzk_fold_kernel, nzk_fold_kernel);

typedef struct {
    nzk_point *out;
    const nzk_point *points;
    const nzk_scalar *factors;
    size_t whole_sums, batches;
    nzk_fold_plan plan;
    atomic_bool failed;
} folding;

static void sum_alone(folding *job, size_t sum, size_t terms)
{
    if (nzk_msm(&job->out[sum], job->factors, job->points + sum * job->plan.arity, terms, NULL) !=
        NZK_OK)
        job->failed = true;
}

/* The kernel gives up on points that are equal or opposite at some step, and each sum is then an
 * MSM of its own. Generators never make it do so. */
static void fold_batch(void *context, size_t index)
{
    static const nzk_fold_kernel *const kernels[NZK_PATH_COUNT] = {NZK_PATH_TABLE(nzk_fold_kernel)};
    const nzk_fold_kernel *kernel = kernels[nzk_cpu_path()];
    folding *job = context;
    const nzk_fold_plan *plan = &job->plan;
    const size_t first = job->whole_sums * index / job->batches;
    const size_t sums = job->whole_sums * (index + 1) / job->batches - first;
    nzk_adder *adder = nzk_adder_new(kernel->memory_size(plan, sums));
    const bool done =
        adder != NULL && plan->step_count > 0 &&
        kernel->run(job->out + first, job->points + first * plan->arity, sums, plan, adder->memory);
    nzk_adder_free(adder);
    if (done)
        nzk_point_count_additions(sums * plan->additions);
    for (size_t sum = first; !done && sum < first + sums; sum++)
        sum_alone(job, sum, plan->arity);
}

nzk_status nzk_points_fold(nzk_point *out, const nzk_point *points, size_t count,
                           const nzk_scalar *factors, size_t arity, nzk_error *error)
{
    NZK_CHECK(arity >= 1 && arity <= NZK_FOLD_MOST);
    folding job = {.out = out, .points = points, .factors = factors, .whole_sums = count / arity};
    job.batches = (job.whole_sums + NZK_ADDER_BATCH - 1) / NZK_ADDER_BATCH;
    nzk_fold_plan_make(&job.plan, factors, arity);
    nzk_parallel_for(job.batches, fold_batch, &job);
    if (count % arity != 0)
        sum_alone(&job, job.whole_sums, count % arity);
    return job.failed ? nzk_no_memory(error) : NZK_OK;
}
