/* All sums take the same steps, so each step is one batch of additions. A sum's terms share their
 * doublings, and each term has a table of its odd multiples and their twists. */
#include "src/curve/fold.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/parallel.h"
#include "src/curve/adder.h"
#include "src/curve/endomorphism.h"

enum {
    DIGIT_WIDTH = 5,
    MULTIPLES = 1 << (DIGIT_WIDTH - 2)
};

typedef struct {
    nzk_point *out;
    const nzk_point *points;
    size_t count, arity, sums, batches;
    int8_t digits[NZK_FOLD_MOST][2][NZK_HALF_DIGITS];
    size_t multiples[NZK_FOLD_MOST]; /* how many of them the term's digits use */
    atomic_bool failed;
} folding;

/* Each array of a batch has one point for each of its sums. */
typedef struct {
    nzk_adder *adder;
    size_t first, size;
} batch;

static nzk_point *multiple_of(const batch *sums, size_t term, size_t half, size_t index)
{
    return (nzk_point *)sums->adder->memory + ((2 * term + half) * MULTIPLES + index) * sums->size;
}

static void add_arrays(const batch *sums, nzk_point *out, const nzk_point *a, const nzk_point *b,
                       bool subtract)
{
    for (size_t i = 0; i < sums->size; i++)
        sums->adder->batch[i] = (nzk_addition){.a = nzk_reference_to(&a[i], 0),
                                               .b = nzk_reference_to(&b[i], subtract),
                                               .out = &out[i]};
    nzk_adder_run(sums->adder, sums->size);
}

static void fill_table(const folding *job, const batch *sums, size_t term)
{
    nzk_point *once = multiple_of(sums, term, 0, 0), *twice = multiple_of(sums, term, 1, 0);
    for (size_t i = 0; i < sums->size; i++) {
        const size_t index = (sums->first + i) * job->arity + term;
        once[i] = index < job->count ? job->points[index] : (nzk_point){0};
    }
    if (job->multiples[term] > 1)
        add_arrays(sums, twice, once, once, false);
    for (size_t k = 1; k < job->multiples[term]; k++)
        add_arrays(sums, once + k * sums->size, once + (k - 1) * sums->size, twice, false);
    nzk_point *twists = multiple_of(sums, term, 1, 0);
    for (size_t i = 0; i < job->multiples[term] * sums->size; i++)
        nzk_point_twist(&twists[i], &once[i]);
}

static void fold_batch(void *context, size_t index)
{
    folding *job = context;
    batch sums = {.first = job->sums * index / job->batches};
    sums.size = job->sums * (index + 1) / job->batches - sums.first;
    sums.adder = nzk_adder_new((job->arity * 2 * MULTIPLES + 1) * sums.size * sizeof(nzk_point));
    if (sums.adder == NULL) {
        job->failed = true;
        return;
    }
    for (size_t term = 0; term < job->arity; term++)
        fill_table(job, &sums, term);
    nzk_point *totals = multiple_of(&sums, job->arity, 0, 0);
    memset(totals, 0, sums.size * sizeof *totals);
    bool started = false;
    for (size_t bit = NZK_HALF_DIGITS; bit-- > 0;) {
        if (started)
            add_arrays(&sums, totals, totals, totals, false);
        for (size_t k = 0; k < 2 * job->arity; k++) {
            const int8_t digit = job->digits[k / 2][k % 2][bit];
            if (digit == 0)
                continue;
            add_arrays(&sums, totals, totals,
                       multiple_of(&sums, k / 2, k % 2, (size_t)abs(digit) / 2), digit < 0);
            started = true;
        }
    }
    memcpy(job->out + sums.first, totals, sums.size * sizeof *totals);
    nzk_adder_free(sums.adder);
}

static void recode(folding *job, size_t term, const nzk_scalar *factor)
{
    nzk_wide halves[2];
    nzk_scalar_split(halves, factor);
    for (size_t half = 0; half < 2; half++) {
        nzk_sparse_digits(job->digits[term][half], halves[half], DIGIT_WIDTH);
        for (size_t bit = 0; bit < NZK_HALF_DIGITS; bit++) {
            const size_t needed = (size_t)(abs(job->digits[term][half][bit]) + 1) / 2;
            if (needed > job->multiples[term])
                job->multiples[term] = needed;
        }
    }
}

nzk_status nzk_points_fold(nzk_point *out, const nzk_point *points, size_t count,
                           const nzk_scalar *factors, size_t arity, nzk_error *error)
{
    folding job = {.out = out, .points = points, .count = count, .arity = arity};
    job.sums = (count + arity - 1) / arity;
    job.batches = (job.sums + NZK_ADDER_BATCH - 1) / NZK_ADDER_BATCH;
    for (size_t term = 0; term < arity; term++)
        recode(&job, term, &factors[term]);
    nzk_parallel_for(job.batches, fold_batch, &job);
    return job.failed ? nzk_no_memory(error) : NZK_OK;
}
