/* The column sumcheck, on the sum over rows of <row, its weights in the linear form>.
 * docs/protocol/format2.md, "The column sumcheck".
 *
 * Its first three rounds stay within blocks of 64 columns, and every line of a term starts on a
 * block. So they run on the sum of a term's lines, which takes one product of a scalar and a small
 * integer for each cell. Later rounds run on the rows themselves, by then 64 times shorter. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/parallel.h"
#include "src/proof2/prover/unit.h"
#include "src/sumcheck/gram.h"

enum {
    BLOCK_DIGITS = 3,
    CHUNK = 1024,         /* columns at a time */
    BATCH = 30,           /* lines or rows summed under one reduction */
    SHEET_CELLS = 1 << 18 /* about the most that one thread sums */
};

/* Consecutive terms with the same column weights, which share a sheet. */
typedef struct {
    size_t first, end;
} bundle;

typedef struct {
    size_t series, row;
    nzk_scalar factor;
} used_row;

typedef struct {
    nzk2_witness *witness;
    nzk2_term *terms;
    bundle *bundles;
    used_row *used;
    nzk2_sheet *bundle_sheets, *row_sheets;
    size_t term_count, bundle_count, used_count;
    size_t **places; /* [series][row]: one more than its place among the used rows, or 0 */
    const nzk_scalar *block_weights;
    nzk_scalar *out;
    atomic_bool out_of_memory;
} column_job;

/* Lines of integers that wait to be added to `out`, each with a factor. */
typedef struct {
    nzk_scalar *out;
    size_t count, waiting;
    nzk_scalar factors[BATCH];
    const int64_t *lines[BATCH];
    int64_t buffers[BATCH][CHUNK];
} batch;

static void flush(batch *work)
{
    if (work->waiting > 0)
        nzk_vector_combine_small(work->out, work->factors, work->lines, work->waiting, work->count);
    work->waiting = 0;
}

static void add_line(batch *work, const nzk2_witness *witness, size_t series, size_t row,
                     size_t start, nzk_scalar factor)
{
    const nzk2_held *held = &witness->held[series];
    if (held->scalars != NULL) {
        if (start < held->shape.cells)
            nzk_vector_add_scaled(work->out, &factor, held->scalars + start,
                                  nzk_smaller(work->count, held->shape.cells - start));
        return;
    }
    size_t k = work->waiting;
    work->lines[k] = nzk2_read_cells(work->buffers[k], witness, series, row, start, work->count);
    work->factors[k] = factor;
    if (work->lines[k] != NULL && ++work->waiting == BATCH)
        flush(work);
}

static batch *new_batch(column_job *job)
{
    batch *work = malloc(sizeof *work);
    if (work == NULL)
        job->out_of_memory = true;
    else
        work->waiting = 0;
    return work;
}

static void in_parallel(column_job *job, size_t count, void (*work)(void *, size_t))
{
    nzk_arena *arena = job->witness->equation->circuit->arena;
    nzk_parallel_for(count, work, job);
    if (job->out_of_memory)
        nzk_arena_leave(arena, nzk_no_memory(nzk_arena_error(arena)));
}

static void add_matrix_terms(nzk2_witness *witness)
{
    nzk2_equation *equation = witness->equation;
    for (size_t i = 0; i < equation->matrix_count; i++) {
        nzk2_term term = equation->matrices[i];
        size_t count, first = nzk2_stand_ins_for(&count, witness, term.series, term.length,
                                                 term.weights.rows);
        for (const nzk2_stand_in *own = witness->stand_ins + first; count-- > 0; own++) {
            term.series = own->series;
            term.lines = own->lines;
            term.weights.rows = own->line_weights;
            nzk2_add_term(equation, term);
        }
    }
}

static int by_columns(const void *first, const void *second)
{
    const nzk2_term *a = first, *b = second;
    if (a->weights.columns != b->weights.columns)
        return (uintptr_t)a->weights.columns < (uintptr_t)b->weights.columns ? -1 : 1;
    return (a->length > b->length) - (a->length < b->length);
}

static void make_bundles(column_job *job, nzk_arena *arena)
{
    const nzk2_equation *equation = job->witness->equation;
    for (size_t i = 0; i < equation->term_count; i++) {
        nzk2_term rest = equation->terms[i];
        size_t most = nzk_larger(BATCH, SHEET_CELLS / rest.length);
        for (size_t lines; rest.lines > 0; rest.lines -= lines) {
            lines = nzk_smaller(most, rest.lines);
            *nzk_append(arena, job->terms, job->term_count) = rest;
            job->terms[job->term_count - 1].lines = lines;
            rest.start += lines * rest.stride;
            rest.weights.rows += lines;
        }
    }
    if (job->term_count > 1)
        qsort(job->terms, job->term_count, sizeof *job->terms, by_columns);
    for (size_t i = 0, lines = 0; i < job->term_count; i++) {
        const nzk2_term *term = &job->terms[i];
        if (i == 0 || by_columns(term - 1, term) != 0 ||
            (lines * term->length >= SHEET_CELLS && lines >= (size_t)4 * BATCH)) {
            nzk_append(arena, job->bundles, job->bundle_count)->first = i;
            lines = 0;
        }
        job->bundles[job->bundle_count - 1].end = i + 1;
        lines += term->lines;
    }
}

static void fill_bundle(void *context, size_t index)
{
    column_job *job = context;
    const nzk2_term *first = job->terms + job->bundles[index].first,
                    *end = job->terms + job->bundles[index].end;
    const nzk2_sheet *sheet = &job->bundle_sheets[index];
    batch *work = new_batch(job);
    memcpy(sheet->b, first->weights.columns, first->length * sizeof *sheet->b);
    for (size_t done = 0; work != NULL && done < sheet->length; done += CHUNK) {
        work->out = sheet->a + done;
        work->count = nzk_smaller(CHUNK, sheet->length - done);
        for (const nzk2_term *term = first; term < end; term++)
            for (size_t i = 0; i < term->lines; i++)
                add_line(work, job->witness, term->series, term->row,
                         term->start + i * term->stride + done,
                         nzk_times(term->weights.factor, term->weights.rows[i]));
        flush(work);
    }
    free(work);
}

static size_t blocks_in_row(const column_job *job, size_t series)
{
    return nzk_divide_up(job->witness->held[series].shape.row_length, NZK2_BLOCK);
}

static nzk2_sheet *row_sheet(column_job *job, nzk_arena *arena, size_t series, size_t row)
{
    if (job->places[series] == NULL)
        job->places[series] = nzk_new(arena, size_t, job->witness->held[series].shape.rows);
    if (job->places[series][row] == 0) {
        size_t count = job->used_count;
        *nzk_append(arena, job->row_sheets, count) =
            nzk2_sheet_new(arena, 1, blocks_in_row(job, series));
        *nzk_append(arena, job->used, job->used_count) = (used_row){.series = series, .row = row};
        job->places[series][row] = count;
    }
    return &job->row_sheets[job->places[series][row] - 1];
}

/* Adds the term's weights, now one for each block, to those of its rows. */
static void spread_term(column_job *job, nzk_arena *arena, const nzk2_term *term,
                        const nzk_scalar *by_block)
{
    size_t blocks = nzk_divide_up(term->length, NZK2_BLOCK),
           row_blocks = blocks_in_row(job, term->series);
    for (size_t i = 0; i < term->lines; i++) {
        nzk_scalar factor = nzk_times(term->weights.factor, term->weights.rows[i]);
        size_t first = (term->start + i * term->stride) / NZK2_BLOCK;
        for (size_t done = 0, part; done < blocks; done += part) {
            size_t at = (first + done) % row_blocks;
            part = nzk_smaller(blocks - done, row_blocks - at);
            nzk2_sheet *sheet =
                row_sheet(job, arena, term->series, term->row + (first + done) / row_blocks);
            nzk_vector_add_scaled(sheet->b + at, &factor, by_block + done, part);
        }
    }
}

static void fold_row(void *context, size_t index)
{
    enum {
        BLOCKS = CHUNK / NZK2_BLOCK
    };
    const column_job *job = context;
    const used_row *own = &job->used[index];
    const nzk2_sheet *sheet = &job->row_sheets[index];
    const nzk_scalar *scalars = job->witness->held[own->series].scalars;
    for (size_t k = 0; scalars != NULL && k < sheet->length; k++)
        nzk_vector_dot(&sheet->a[k], job->block_weights, scalars + k * NZK2_BLOCK, NZK2_BLOCK);
    for (size_t first = 0; scalars == NULL && first < sheet->length; first += BLOCKS) {
        int64_t buffer[CHUNK];
        size_t count = nzk_smaller(BLOCKS, sheet->length - first);
        const int64_t *blocks[BLOCKS],
            *cells = nzk2_read_cells(buffer, job->witness, own->series, own->row,
                                     first * NZK2_BLOCK, count * NZK2_BLOCK);
        for (size_t k = 0; cells != NULL && k < count; k++)
            blocks[k] = cells + k * NZK2_BLOCK;
        if (cells != NULL)
            nzk_vector_gram(sheet->a + first, &job->block_weights, 1, blocks, count, NZK2_BLOCK);
    }
}

static void sum_rows(void *context, size_t index)
{
    column_job *job = context;
    batch *work = new_batch(job);
    if (work == NULL)
        return;
    size_t first = index * CHUNK;
    work->out = job->out + first;
    for (size_t n = 0; n < job->used_count; n++) {
        const used_row *own = &job->used[n];
        size_t length = blocks_in_row(job, own->series) * NZK2_BLOCK;
        if (first >= length)
            continue;
        /* A short row must not be read on into the next. */
        size_t count = nzk_smaller(CHUNK, length - first);
        if (work->waiting > 0 && count != work->count)
            flush(work);
        work->count = count;
        add_line(work, job->witness, own->series, own->row, first, own->factor);
    }
    flush(work);
    free(work);
}

static void run_on_terms(column_job *job, nzk2_sender *sender)
{
    nzk_arena *arena = sender->arena;
    make_bundles(job, arena);
    job->bundle_sheets = nzk_new(arena, nzk2_sheet, job->bundle_count);
    for (size_t i = 0; i < job->bundle_count; i++)
        job->bundle_sheets[i] = nzk2_sheet_new(
            arena, 1, nzk_round_up(job->terms[job->bundles[i].first].length, NZK2_BLOCK));
    in_parallel(job, job->bundle_count, fill_bundle);
    for (size_t k = 0; k < BLOCK_DIGITS; k++)
        nzk2_run_round(&sender->rounds->column_point[k], sender, job->bundle_sheets,
                       job->bundle_count);
}

static void run_on_rows(column_job *job, nzk2_sender *sender)
{
    nzk_arena *arena = sender->arena;
    nzk2_rounds *rounds = sender->rounds;
    job->places = nzk_new(arena, size_t *, job->witness->held_count);
    for (size_t i = 0; i < job->bundle_count; i++)
        for (size_t k = job->bundles[i].first; k < job->bundles[i].end; k++)
            spread_term(job, arena, &job->terms[k], job->bundle_sheets[i].b);
    job->block_weights =
        nzk_basis(&job->witness->equation->vectors, rounds->column_point, BLOCK_DIGITS, NZK2_BLOCK);
    in_parallel(job, job->used_count, fold_row);
    for (size_t k = BLOCK_DIGITS; k < rounds->column_digits; k++)
        nzk2_run_round(&rounds->column_point[k], sender, job->row_sheets, job->used_count);
}

void nzk2_prove_columns(nzk2_open_claim *out, nzk2_sender *sender, nzk2_witness *witness)
{
    column_job job = {.witness = witness, .out = out->a};
    add_matrix_terms(witness);
    run_on_terms(&job, sender);
    run_on_rows(&job, sender);
    for (size_t i = 0; i < job.used_count; i++) {
        used_row *own = &job.used[i];
        own->factor = job.row_sheets[i].b[0];
        nzk_accumulate(&out->blinder, own->factor, witness->held[own->series].blinders[own->row]);
    }
    in_parallel(&job, sender->columns / CHUNK, sum_rows);
}
