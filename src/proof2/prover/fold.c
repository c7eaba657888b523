/* Folds two claims on inner products into one:
 *     <a + x a', b + x b'>  =  <a, b>  +  x (<a, b'> + <a', b>)  +  x^2 <a', b'>.
 * The prover commits to the middle term before x is drawn. docs/protocol/format2.md, "Folding". */
#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/commit/pedersen.h"
#include "src/proof2/prover/unit.h"

enum {
    TASKS = 16
};

typedef struct {
    nzk2_open_claim *old;
    const nzk2_open_claim *added;
    nzk_scalar crossed[TASKS][2], x;
} fold_job;

static size_t start_of(const fold_job *job, size_t task)
{
    return job->old->length * task / TASKS;
}

static void cross(void *context, size_t task)
{
    fold_job *job = context;
    size_t first = start_of(job, task), count = start_of(job, task + 1) - first;
    nzk_vector_dot(&job->crossed[task][0], job->old->a + first, job->added->b + first, count);
    nzk_vector_dot(&job->crossed[task][1], job->added->a + first, job->old->b + first, count);
}

static void add(void *context, size_t task)
{
    const fold_job *job = context;
    size_t first = start_of(job, task), count = start_of(job, task + 1) - first;
    nzk_vector_add_scaled(job->old->a + first, &job->x, job->added->a + first, count);
    nzk_vector_add_scaled(job->old->b + first, &job->x, job->added->b + first, count);
}

nzk_status nzk2_fold(nzk2_open_claim *old, const nzk2_open_claim *added, nzk_transcript *transcript,
                     nzk_error *error)
{
    NZK_CHECK(old->length == added->length);
    fold_job job = {.old = old, .added = added};
    nzk_parallel_for(TASKS, cross, &job);
    nzk_scalar middle = {0}, blinder;
    for (size_t task = 0; task < TASKS; task++)
        middle = nzk_plus(middle, nzk_plus(job.crossed[task][0], job.crossed[task][1]));
    nzk_point point;
    nzk_status status = nzk_scalars_random(&blinder, 1, error);
    if (status == NZK_OK)
        status = nzk_commit_value(&point, &middle, &blinder, error);
    if (status != NZK_OK)
        return status;
    nzk_transcript_write_point(transcript, &point);
    nzk_transcript_challenge(&job.x, transcript, "fold");
    nzk_parallel_for(TASKS, add, &job);
    nzk_accumulate(&old->blinder, job.x, added->blinder);
    nzk_accumulate(&blinder, job.x, added->value_blinder);
    nzk_accumulate(&old->value_blinder, job.x, blinder);
    return NZK_OK;
}
