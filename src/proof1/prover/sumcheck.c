/* A round reads each sheet twice. With a_n(x, y) the bilinear polynomial through cells 4n .. 4n
 * + 3,
 *     grid = sum over n of a_n(x, y) b_n(x, y),   and then   a[n] = a_n(the round's digit),
 * and the same for b. docs/protocol/commitments.md, "Grids". */
#include "src/proof1/prover/sumcheck.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/commit/pedersen.h"

enum {
    CHUNK_CELLS = 2048
};

void nzk1_send(nzk1_sender *sender, const nzk_scalar *values)
{
    size_t j = sender->message_count++, first = nzk1_slots_before(&sender->challenges, j);
    size_t count = nzk1_slots_before(&sender->challenges, j + 1) - first;
    nzk_error *error = nzk_arena_error(sender->arena);
    nzk_point message;
    NZK_CHECK(first + count <= NZK_AUXILIARY_COUNT);
    memcpy(sender->slots + first, values, count * sizeof *values);
    nzk_must(sender->arena, nzk_scalars_random(&sender->blinders[j], 1, error));
    nzk_must(sender->arena,
             nzk_commit_message(&message, values, first, count, &sender->blinders[j], error));
    nzk_transcript_write_point(sender->transcript, &message);
}

void nzk1_sheet_allocate(nzk1_sheet *sheet, nzk_arena *arena)
{
    size_t length = sheet->fill != NULL ? nzk_divide_up(sheet->length, 4) : sheet->length;
    size_t cells = sheet->lines * nzk1_sheet_stride(length);
    sheet->a = nzk_new_unset(arena, nzk_scalar, 2 * cells);
    sheet->b = sheet->a + cells;
}

typedef struct {
    nzk1_sheet *sheets;
    const nzk_scalar *weights; /* of the digit to bind, or NULL to measure the grid */
    atomic_bool out_of_memory;
} round_job;

/* The first round of a sheet that is not stored: its lines are made a few at a time, and
 * measured or bound at once. */
static void stream(round_job *job, nzk1_sheet *sheet)
{
    size_t stride = nzk1_sheet_stride(sheet->length), step = nzk_divide_up(CHUNK_CELLS, stride);
    nzk_scalar *a = malloc(2 * step * stride * sizeof *a);
    if (a == NULL) {
        job->out_of_memory = true;
        return;
    }
    nzk_scalar *b = a + step * stride;
    for (size_t line = 0; line < sheet->lines; line += step) {
        size_t count = nzk_smaller(step, sheet->lines - line);
        sheet->fill(sheet->context, a, b, line, count);
        if (job->weights == NULL) {
            nzk_vector_grid(sheet->grid, a, b, count * stride);
        } else {
            nzk_vector_fold(sheet->a + line * stride / 4, job->weights, a, count * stride);
            nzk_vector_fold(sheet->b + line * stride / 4, job->weights, b, count * stride);
        }
    }
    free(a);
}

/* How many cells a and b each hold. Once the column's digits are bound, the lines become the
 * cells of one line, so that later rounds bind theirs. */
static size_t stored_cells(nzk1_sheet *sheet)
{
    if (sheet->length == 1) {
        sheet->length = sheet->lines;
        sheet->lines = 1;
    }
    return sheet->lines == 1 ? sheet->length : sheet->lines * nzk1_sheet_stride(sheet->length);
}

static void measure(void *context, size_t index)
{
    round_job *job = context;
    nzk1_sheet *sheet = &job->sheets[index];
    memset(sheet->grid, 0, sizeof sheet->grid);
    if (sheet->fill != NULL)
        stream(job, sheet);
    else
        nzk_vector_grid(sheet->grid, sheet->a, sheet->b, stored_cells(sheet));
}

/* Binding leaves the lines with no gaps. This moves them to their stride, the last one first. */
static void spread_lines(nzk_scalar *cells, size_t lines, size_t length)
{
    size_t stride = nzk1_sheet_stride(length);
    for (size_t i = lines; lines > 1 && stride != length && i-- > 0;) {
        memmove(cells + i * stride, cells + i * length, length * sizeof *cells);
        memset(cells + i * stride + length, 0, (stride - length) * sizeof *cells);
    }
}

static void bind_digit(void *context, size_t index)
{
    round_job *job = context;
    nzk1_sheet *sheet = &job->sheets[index];
    if (sheet->fill != NULL) {
        stream(job, sheet);
        sheet->fill = NULL;
    } else {
        size_t count = stored_cells(sheet);
        nzk_vector_fold(sheet->a, job->weights, sheet->a, count);
        nzk_vector_fold(sheet->b, job->weights, sheet->b, count);
    }
    sheet->length = nzk_divide_up(sheet->length, 4);
    spread_lines(sheet->a, sheet->lines, sheet->length);
    spread_lines(sheet->b, sheet->lines, sheet->length);
}

static void for_each_sheet(nzk1_sender *sender, nzk1_sheet *sheets, size_t count,
                           const nzk_scalar *weights)
{
    round_job job = {sheets, weights, false};
    nzk_parallel_for(count, weights != NULL ? bind_digit : measure, &job);
    if (job.out_of_memory)
        nzk_arena_leave(sender->arena, nzk_no_memory(nzk_arena_error(sender->arena)));
}

void nzk1_sumcheck(nzk1_sender *sender, nzk1_sheet *sheets, size_t count, size_t rounds)
{
    for (size_t round = 0; round < rounds; round++) {
        nzk_scalar grid[NZK_GRID_SLOTS] = {0}, weights[4];
        for_each_sheet(sender, sheets, count, NULL);
        for (size_t i = 0; i < count; i++)
            nzk_vector_add(grid, grid, sheets[i].grid, NZK_GRID_SLOTS);
        nzk1_send(sender, grid);
        nzk_digit *digit = &sender->challenges.digits[sender->digit_count++];
        nzk_draw_digit(digit, sender->transcript);
        nzk_digit_weights(weights, digit);
        for_each_sheet(sender, sheets, count, weights);
    }
}
