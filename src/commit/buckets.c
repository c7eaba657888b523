#include "src/commit/buckets.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/curve/bins.h"
#include "src/curve/msm.h"

/* Only the buckets that got a point are kept: points[i] is the bucket of keys[i], for i below
 * `used`. */
struct nzk_buckets {
    size_t key_count, used;
    nzk_point *points;
    uint16_t *keys;
};

void nzk_buckets_free(nzk_buckets *buckets)
{
    if (buckets == NULL)
        return;
    free(buckets->points);
    free(buckets->keys);
    free(buckets);
}

/* Settles and frees the bins. NULL if memory runs out. */
static nzk_buckets *collect(nzk_bins *bins, size_t key_count)
{
    nzk_bins_settle(bins);
    size_t room = 1;
    for (size_t key = 0; key < key_count; key++)
        room += bins->held[key] != NULL;
    nzk_buckets *buckets = malloc(sizeof *buckets);
    if (buckets != NULL)
        *buckets = (nzk_buckets){
            .key_count = key_count,
            .points = aligned_alloc(sizeof(nzk_point), room * sizeof(nzk_point)),
            .keys = calloc(room, sizeof *buckets->keys),
        };
    if (buckets != NULL && buckets->points != NULL && buckets->keys != NULL) {
        for (size_t key = 0; key < key_count; key++)
            if (nzk_bins_get(&buckets->points[buckets->used], bins, key))
                buckets->keys[buckets->used++] = (uint16_t)key;
    } else {
        nzk_buckets_free(buckets);
        buckets = NULL;
    }
    nzk_bins_free(bins);
    return buckets;
}

nzk_status nzk_buckets_new(nzk_buckets **out, const uint16_t *keys, size_t count,
                           size_t first_column, size_t key_count, nzk_error *error)
{
    *out = NULL;
    NZK_CHECK(key_count <= NZK_NO_KEY);
    nzk_generators generators;
    const nzk_status status = nzk_generators_get(&generators, first_column + count, error);
    if (status != NZK_OK)
        return status;
    nzk_bins bins;
    if (!nzk_bins_start(&bins, key_count))
        return nzk_no_memory(error);
    for (size_t i = 0; i < count; i++) {
        if (keys[i] == NZK_NO_KEY)
            continue;
        if (keys[i] >= key_count) {
            nzk_bins_free(&bins);
            return nzk_fail(error, NZK_BAD_INPUT, "key %u is outside a table of %zu entries",
                            keys[i], key_count);
        }
        nzk_bins_put(&bins, keys[i], &generators.g[first_column + i], false);
    }
    *out = collect(&bins, key_count);
    return *out != NULL ? NZK_OK : nzk_no_memory(error);
}

static const void *table_of(const nzk_bucket_term *term)
{
    return term->scalars != NULL ? (const void *)term->scalars : term->integers;
}

static int by_target_and_table(const void *first, const void *second)
{
    const nzk_bucket_term *a = first, *b = second;
    if (a->target != b->target)
        return a->target < b->target ? -1 : 1;
    const uintptr_t a_table = (uintptr_t)table_of(a), b_table = (uintptr_t)table_of(b);
    return (a_table > b_table) - (a_table < b_table);
}

/* Adding up the buckets of terms that share a table is far cheaper than multiplying each. */
static nzk_buckets *merge(const nzk_bucket_term *terms, size_t count)
{
    size_t key_count = 0;
    for (size_t i = 0; i < count; i++)
        if (terms[i].buckets->key_count > key_count)
            key_count = terms[i].buckets->key_count;
    nzk_bins bins;
    if (!nzk_bins_start(&bins, key_count))
        return NULL;
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < terms[i].buckets->used; k++)
            nzk_bins_put(&bins, terms[i].buckets->keys[k], &terms[i].buckets->points[k], false);
    return collect(&bins, key_count);
}

/* What a part of a target's MSM owns. */
typedef struct {
    nzk_buckets *merged;
    void *factors;
} part_memory;

/* Makes one part of an MSM from terms that share their table. False if memory runs out. */
static bool make_part(nzk_msm_part *part, part_memory *memory, const nzk_bucket_term *terms,
                      size_t count)
{
    if (count > 1)
        memory->merged = merge(terms, count);
    const nzk_buckets *buckets = count > 1 ? memory->merged : terms->buckets;
    if (buckets == NULL)
        return false;
    *part = (nzk_msm_part){.points = buckets->points, .count = buckets->used};
    if (terms->scalars != NULL) {
        nzk_scalar *scalars = calloc(buckets->used + 1, sizeof *scalars);
        for (size_t k = 0; scalars != NULL && k < buckets->used; k++)
            scalars[k] = terms->scalars[buckets->keys[k]];
        part->scalars = memory->factors = scalars;
    } else {
        int64_t *integers = calloc(buckets->used + 1, sizeof *integers);
        for (size_t k = 0; integers != NULL && k < buckets->used; k++)
            integers[k] = terms->integers[buckets->keys[k]];
        part->integers = memory->factors = integers;
    }
    return memory->factors != NULL;
}

/* The terms have one target, and are sorted by table. */
static bool accumulate(nzk_point *sum, const nzk_bucket_term *terms, size_t count)
{
    nzk_msm_part *parts = calloc(count + 1, sizeof *parts);
    part_memory *memory = calloc(count, sizeof *memory);
    bool done = parts != NULL && memory != NULL;
    size_t part_count = 0;
    for (size_t first = 0, end = 0; done && first < count; first = end, part_count++) {
        while (end < count && table_of(&terms[end]) == table_of(&terms[first]))
            end++;
        done = make_part(&parts[part_count], &memory[part_count], terms + first, end - first);
    }
    if (done) {
        parts[part_count] = (nzk_msm_part){.scalars = &nzk_scalar_one, .points = sum, .count = 1};
        done = nzk_msm_parts(sum, parts, part_count + 1, NULL) == NZK_OK;
    }
    for (size_t i = 0; i < part_count; i++) {
        nzk_buckets_free(memory[i].merged);
        free(memory[i].factors);
    }
    free(memory);
    free(parts);
    return done;
}

typedef struct {
    nzk_point *sums;
    nzk_bucket_term *terms;
    size_t *starts; /* [target], and the end */
    atomic_bool failed;
} accumulation;

static void accumulate_target(void *context, size_t target)
{
    accumulation *job = context;
    const size_t first = job->starts[target], count = job->starts[target + 1] - first;
    if (count > 0 && !accumulate(&job->sums[target], job->terms + first, count))
        job->failed = true;
}

nzk_status nzk_buckets_accumulate(nzk_point *sums, size_t sum_count, const nzk_bucket_term *terms,
                                  size_t term_count, nzk_error *error)
{
    for (size_t i = 0; i < term_count; i++)
        if (terms[i].target >= sum_count)
            return nzk_fail(error, NZK_BAD_INPUT, "a term names sum %zu of %zu", terms[i].target,
                            sum_count);
    accumulation job = {.sums = sums,
                        .terms = calloc(term_count + 1, sizeof *job.terms),
                        .starts = calloc(sum_count + 1, sizeof *job.starts)};
    job.failed = job.terms == NULL || job.starts == NULL;
    if (job.terms != NULL && job.starts != NULL) {
        for (size_t i = 0; i < term_count; i++) {
            job.terms[i] = terms[i];
            job.starts[terms[i].target + 1]++;
        }
        for (size_t target = 0; target < sum_count; target++)
            job.starts[target + 1] += job.starts[target];
        qsort(job.terms, term_count, sizeof *job.terms, by_target_and_table);
        nzk_parallel_for(sum_count, accumulate_target, &job);
    }
    free(job.terms);
    free(job.starts);
    return job.failed ? nzk_no_memory(error) : NZK_OK;
}
