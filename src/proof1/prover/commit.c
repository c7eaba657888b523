/* Commits the witness rows and the inverse rows. With bucket[e] the sum of the generators of the
 * cells that hold entry e,
 *     a row of keys       = sum over e of key(e) bucket[e] + blinder W,
 *     its row of inverses = sum over e of bucket[e] / (zeta - e) + blinder W,
 * so each cell costs one point addition for both. docs/protocol/format1.md, "The proof". */
#include <stdlib.h>

#include "src/base/parallel.h"
#include "src/commit/pedersen.h"
#include "src/proof1/prover/rows.h"

typedef struct {
    nzk_status status;
    nzk_error error;
} outcome;

typedef struct {
    nzk1_rows *rows;
    nzk1_layout layout;
    size_t key_rows, table_count;
    nzk_point *points;     /* from the first key row on */
    nzk_buckets **buckets; /* [key row][table], NULL where the row has none of the table */
    outcome *outcomes;
    nzk_bucket_term *terms;
} commit_job;

/* Makes the buckets of one table's cells in one row of keys. `keys` has room for a row. */
static nzk_status sort_table(commit_job *job, uint16_t *keys, size_t row, size_t table,
                             nzk_error *error)
{
    const uint32_t *codes = job->rows->entries + row * job->layout.columns;
    size_t first = 0, end = job->layout.columns;
    while (first < end && codes[first] >> 16 != table + 1)
        first++;
    while (first < end && codes[end - 1] >> 16 != table + 1)
        end--;
    if (first == end)
        return NZK_OK;
    for (size_t i = first; i < end; i++)
        keys[i - first] = codes[i] >> 16 == table + 1 ? (uint16_t)codes[i] : NZK_NO_KEY;
    return nzk_buckets_new(&job->buckets[row * job->table_count + table], keys, end - first, first,
                           job->rows->tables[table].size, error);
}

static nzk_status sort_row(commit_job *job, size_t row, nzk_error *error)
{
    uint16_t *keys = malloc(job->layout.columns * sizeof *keys);
    nzk_status status = keys != NULL ? NZK_OK : nzk_no_memory(error);
    for (size_t table = 0; status == NZK_OK && table < job->table_count; table++)
        status = sort_table(job, keys, row, table, error);
    free(keys);
    return status;
}

/* A row of values is committed whole. The others start from their blinding. */
static void start_row(void *context, size_t index)
{
    commit_job *job = context;
    const nzk1_row *row = &job->rows->rows[job->layout.first_key + index];
    outcome *result = &job->outcomes[index];
    bool values = index >= job->key_rows && row->integers != NULL;
    result->status = nzk_commit_integers(&job->points[index], row->integers,
                                         values ? row->length : 0, &row->blinder, &result->error);
    if (result->status == NZK_OK && index < job->key_rows)
        result->status = sort_row(job, index, &result->error);
}

static nzk_status add_buckets(commit_job *job, nzk_point *sums, bool inverses, nzk_error *error)
{
    size_t count = 0;
    for (size_t i = 0; i < job->key_rows * job->table_count; i++) {
        size_t table = i % job->table_count;
        if (job->buckets[i] != NULL)
            job->terms[count++] =
                (nzk_bucket_term){.buckets = job->buckets[i],
                                  .integers = inverses ? NULL : job->rows->tables[table].columns[0],
                                  .scalars = inverses ? job->rows->equation->inverses[table] : NULL,
                                  .target = i / job->table_count};
    }
    return nzk_buckets_accumulate(sums, job->key_rows, job->terms, count, error);
}

static void free_buckets(void *context)
{
    const commit_job *job = context;
    for (size_t i = 0; i < job->key_rows * job->table_count; i++) {
        nzk_buckets_free(job->buckets[i]);
        job->buckets[i] = NULL;
    }
}

static commit_job *new_job(nzk1_rows *rows)
{
    nzk_arena *arena = rows->equation->circuit->arena;
    nzk1_layout layout = rows->equation->layout;
    commit_job *job = nzk_new(arena, commit_job, 1);
    *job = (commit_job){.rows = rows, .layout = layout};
    job->key_rows = layout.first_value - layout.first_key;
    job->table_count = rows->equation->circuit->table_count;
    job->points = nzk_new(arena, nzk_point, layout.rows - layout.first_key);
    job->outcomes = nzk_new(arena, outcome, layout.rows - layout.first_key);
    job->buckets = nzk_new(arena, nzk_buckets *, job->key_rows * job->table_count);
    job->terms = nzk_new(arena, nzk_bucket_term, job->key_rows * job->table_count);
    nzk_arena_at_end(arena, free_buckets, job);
    return job;
}

void nzk1_rows_commit(nzk1_rows *rows, nzk_transcript *transcript, nzk_stopwatch *stopwatch)
{
    nzk_arena *arena = rows->equation->circuit->arena;
    commit_job *job = new_job(rows);
    size_t count = job->layout.rows - job->layout.first_key, first_inverse = count - job->key_rows;
    nzk_parallel_for(count, start_row, job);
    for (size_t i = 0; i < count; i++)
        if (job->outcomes[i].status != NZK_OK)
            nzk_stop_job(arena, job->outcomes[i].status, "%s", job->outcomes[i].error.message);
    nzk_must(arena, add_buckets(job, job->points, false, nzk_arena_error(arena)));
    for (size_t i = 0; i < first_inverse; i++)
        nzk_transcript_write_point(transcript, &job->points[i]);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_COMMIT);

    nzk1_equation_draw_lookups(rows->equation, transcript, rows->tables);
    nzk_must(arena, add_buckets(job, job->points + first_inverse, true, nzk_arena_error(arena)));
    for (size_t i = first_inverse; i < count; i++)
        nzk_transcript_write_point(transcript, &job->points[i]);
    free_buckets(job);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_LOOKUPS);
}
