/* The column sumcheck, on
 *     the sum over committed rows j of <row_j, u_j>,
 * where u_j is the row's weights in the linear form. docs/protocol/format1.md, "The column
 * sumcheck".
 *
 * Its first rounds stay within blocks of 64 columns, so they can run on terms: all planes under
 * the same weights are summed first, which is far less work than one product for each row. Later
 * rounds mix neighbouring planes, and run on the rows themselves, by then 64 times shorter. */
#include <string.h>

#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/proof1/prover/prove.h"

/* The whole blocks that a term covers in one committed row: `count` columns from `first`,
 * `shift` rows after the one in which each member starts. */
typedef struct {
    const nzk1_term *term;
    size_t shift, first, count;
} piece;

typedef struct {
    nzk1_sender *sender;
    const nzk1_rows *rows;
    piece *pieces;
    nzk1_sheet *piece_sheets, *row_sheets;
    size_t piece_count, used_count;
    nzk1_term_member *used;
    size_t *places; /* for each row: 1 + its index in `used`, or 0 */
    nzk_scalar block_weights[NZK1_BLOCK_CELLS];
} column_job;

static void cut_term(nzk_arena *arena, column_job *job, const nzk1_term *term)
{
    const nzk1_plane *shape = &term->shape;
    size_t end = nzk1_plane_end(shape);
    for (size_t shift = 0; shift * shape->row_length < end; shift++) {
        size_t first = shift == 0 ? shape->start - shape->start % NZK1_BLOCK_CELLS : 0;
        size_t last = nzk_smaller(shape->row_length, end - shift * shape->row_length);
        *nzk_append(arena, job->pieces, job->piece_count) =
            (piece){term, shift, first, nzk_round_up(last, NZK1_BLOCK_CELLS) - first};
    }
}

/* a is the members' rows summed under their factors, and b is the term's weights, with zeros in
 * the columns that it does not cover. */
static void fill_piece(void *context, size_t index)
{
    const column_job *job = context;
    const piece *part = &job->pieces[index];
    const nzk1_term *term = part->term;
    const nzk1_plane *shape = &term->shape;
    nzk1_sheet *sheet = &job->piece_sheets[index];
    NZK_CHECK(part->first % NZK1_BLOCK_CELLS == 0 && part->count % NZK1_BLOCK_CELLS == 0);
    memset(sheet->a, 0, 2 * part->count * sizeof *sheet->a);
    nzk1_rows_combine(sheet->a, job->rows, term->members, term->member_count, part->shift,
                      part->first, part->count);
    size_t row_start = part->shift * shape->row_length, row_end = row_start + shape->row_length;
    size_t i = part->shift == 0 ? 0 : (row_start - shape->start) / shape->stride;
    for (; i < shape->rows && shape->start + i * shape->stride < row_end; i++) {
        size_t line = shape->start + i * shape->stride, from = nzk_larger(line, row_start);
        size_t to = nzk_smaller(line + shape->columns, row_end);
        if (from < to)
            nzk_vector_scale(sheet->b + (from - row_start - part->first), &term->rows[i],
                             term->columns + (from - line), to - from);
    }
}

static void run_on_pieces(nzk_arena *arena, column_job *job)
{
    const nzk1_equation *equation = job->rows->equation;
    for (size_t i = 0; i < equation->term_count; i++)
        cut_term(arena, job, &equation->terms[i]);
    job->piece_sheets = nzk_new(arena, nzk1_sheet, job->piece_count);
    for (size_t i = 0; i < job->piece_count; i++) {
        job->piece_sheets[i] = (nzk1_sheet){.lines = 1, .length = job->pieces[i].count};
        nzk1_sheet_allocate(&job->piece_sheets[i], arena);
    }
    nzk_parallel_for(job->piece_count, fill_piece, job);
    nzk1_sumcheck(job->sender, job->piece_sheets, job->piece_count, NZK1_BLOCK_DIGITS);
}

static nzk1_sheet *row_sheet(nzk_arena *arena, column_job *job, size_t row)
{
    if (job->places[row] == 0) {
        size_t blocks = job->rows->equation->layout.columns / NZK1_BLOCK_CELLS;
        nzk_scalar *cells = nzk_new(arena, nzk_scalar, 2 * blocks);
        job->row_sheets[job->used_count] =
            (nzk1_sheet){.lines = 1, .length = blocks, .a = cells, .b = cells + blocks};
        job->used[job->used_count++].row = row;
        job->places[row] = job->used_count;
    }
    return &job->row_sheets[job->places[row] - 1];
}

static void fold_row(void *context, size_t index)
{
    const column_job *job = context;
    nzk1_row_fold_blocks(job->row_sheets[index].a, job->rows, job->used[index].row,
                         job->block_weights);
}

static void run_on_rows(nzk_arena *arena, column_job *job)
{
    const nzk1_challenges *challenges = &job->sender->challenges;
    job->places = nzk_new(arena, size_t, job->rows->count);
    job->row_sheets = nzk_new(arena, nzk1_sheet, job->rows->count);
    for (size_t i = 0; i < job->piece_count; i++) {
        const piece *part = &job->pieces[i];
        for (size_t k = 0; k < part->term->member_count; k++) {
            const nzk1_term_member *member = &part->term->members[k];
            nzk1_sheet *sheet = row_sheet(arena, job, member->row + part->shift);
            nzk_vector_add_scaled(sheet->b + part->first / NZK1_BLOCK_CELLS, &member->factor,
                                  job->piece_sheets[i].b, part->count / NZK1_BLOCK_CELLS);
        }
        nzk_arena_release(arena, job->piece_sheets[i].a);
    }
    nzk_vectors vectors = {.arena = arena};
    memcpy(job->block_weights,
           nzk_basis(&vectors, challenges->digits + challenges->product_digits, NZK1_BLOCK_DIGITS,
                     NZK1_BLOCK_CELLS),
           sizeof job->block_weights);
    nzk_parallel_for(job->used_count, fold_row, job);
    nzk1_sumcheck(job->sender, job->row_sheets, job->used_count,
                  challenges->column_digits - NZK1_BLOCK_DIGITS);
}

nzk1_term_member *nzk1_prove_columns(size_t *count, nzk1_sender *sender, const nzk1_rows *rows)
{
    column_job job = {.sender = sender, .rows = rows};
    job.used = nzk_new(sender->arena, nzk1_term_member, rows->count);
    run_on_pieces(sender->arena, &job);
    run_on_rows(sender->arena, &job);
    for (size_t i = 0; i < job.used_count; i++)
        job.used[i].factor = job.row_sheets[i].b[0];
    *count = job.used_count;
    return job.used;
}
