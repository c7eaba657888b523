#include "src/numbers/attention.h"

#include <string.h>

#include "src/base/parallel.h"
#include "src/numbers/integers.h"

typedef struct {
    nzk_wide *out;
    const int64_t *left;
    const nzk_head_view *head;
} head_job;

static void score_one_query(void *context, size_t query)
{
    const head_job *job = context;
    const nzk_head_view *head = job->head;
    size_t seen = head->positions - head->queries + query + 1;
    const int64_t *q = job->left + query * head->head_size;
    nzk_wide *out = job->out + query * head->positions;
    for (size_t u = 0; u < seen; u++) {
        const int64_t *key = head->cache + u * head->stride;
        nzk_unsigned_wide sum = 0;
        for (size_t i = 0; i < head->head_size; i++)
            sum += (nzk_unsigned_wide)((nzk_wide)q[i] * key[i]);
        out[u] = (nzk_wide)sum;
    }
    memset(out + seen, 0, (head->positions - seen) * sizeof *out);
}

static void mix_one_query(void *context, size_t query)
{
    const head_job *job = context;
    const nzk_head_view *head = job->head;
    size_t size = head->head_size;
    nzk_unsigned_wide *out = (nzk_unsigned_wide *)job->out + query * size;
    memset(out, 0, size * sizeof *out);
    for (size_t u = 0; u < head->positions; u++) {
        int64_t share = job->left[query * head->positions + u];
        const int64_t *value = head->cache + u * head->stride;
        for (size_t i = 0; share != 0 && i < size; i++)
            out[i] += (nzk_unsigned_wide)((nzk_wide)share * value[i]);
    }
}

void nzk_head_scores(nzk_wide *out, const int64_t *queries, const nzk_head_view *head)
{
    nzk_parallel_for(head->queries, score_one_query, &(head_job){out, queries, head});
}

void nzk_head_mix(nzk_wide *out, const int64_t *shares, const nzk_head_view *head)
{
    nzk_parallel_for(head->queries, mix_one_query, &(head_job){out, shares, head});
}
