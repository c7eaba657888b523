#include "src/proof/sumcheck.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/parallel.h"
#include "src/commit/pedersen.h"

enum {
    CHUNK_CELLS = 2048
};

void nzk_speak(nzk_speaker *speaker, const nzk_scalar *values)
{
    size_t j = speaker->message_count++, first = nzk_slots_before(&speaker->dialogue, j);
    size_t count = nzk_slots_before(&speaker->dialogue, j + 1) - first;
    nzk_error *error = nzk_arena_error(speaker->arena);
    nzk_point message;
    memcpy(speaker->slots + first, values, count * sizeof *values);
    nzk_must(speaker->arena, nzk_scalars_random(&speaker->blinders[j], 1, error));
    nzk_must(speaker->arena,
             nzk_commit_message(&message, values, first, count, &speaker->blinders[j], error));
    nzk_transcript_write_point(speaker->transcript, &message);
}

void nzk_sheet_allocate(nzk_sheet *sheet, nzk_arena *arena)
{
    size_t length = sheet->fill != NULL ? nzk_divide_up(sheet->length, 4) : sheet->length;
    size_t cells = sheet->lines * nzk_sheet_stride(length);
    sheet->a = nzk_new_unset(arena, nzk_scalar, 2 * cells);
    sheet->b = sheet->a + cells;
}

typedef struct {
    nzk_sheet *sheets;
    const nzk_scalar *weights; /* of the digit to bind, or NULL to measure the grid */
    atomic_bool out_of_memory;
} round_job;

static void stream(round_job *job, nzk_sheet *sheet)
{
    size_t stride = nzk_sheet_stride(sheet->length), step = nzk_divide_up(CHUNK_CELLS, stride);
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

/* A sheet of one column is one line. */
static size_t stored_cells(nzk_sheet *sheet)
{
    if (sheet->length == 1) {
        sheet->length = sheet->lines;
        sheet->lines = 1;
    }
    return sheet->lines == 1 ? sheet->length : sheet->lines * nzk_sheet_stride(sheet->length);
}

static void measure(void *context, size_t index)
{
    round_job *job = context;
    nzk_sheet *sheet = &job->sheets[index];
    memset(sheet->grid, 0, sizeof sheet->grid);
    if (sheet->fill != NULL)
        stream(job, sheet);
    else
        nzk_vector_grid(sheet->grid, sheet->a, sheet->b, stored_cells(sheet));
}

static void spread_lines(nzk_scalar *cells, size_t lines, size_t length)
{
    size_t stride = nzk_sheet_stride(length);
    for (size_t i = lines; lines > 1 && stride != length && i-- > 0;) {
        memmove(cells + i * stride, cells + i * length, length * sizeof *cells);
        memset(cells + i * stride + length, 0, (stride - length) * sizeof *cells);
    }
}

static void bind_digit(void *context, size_t index)
{
    round_job *job = context;
    nzk_sheet *sheet = &job->sheets[index];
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

static void for_each_sheet(nzk_speaker *speaker, nzk_sheet *sheets, size_t count,
                           const nzk_scalar *weights)
{
    round_job job = {sheets, weights, false};
    nzk_parallel_for(count, weights != NULL ? bind_digit : measure, &job);
    if (job.out_of_memory)
        nzk_arena_leave(speaker->arena, nzk_no_memory(nzk_arena_error(speaker->arena)));
}

void nzk_sumcheck(nzk_speaker *speaker, nzk_sheet *sheets, size_t count, size_t rounds)
{
    for (size_t round = 0; round < rounds; round++) {
        nzk_scalar grid[NZK_GRID_SLOTS] = {0}, weights[4];
        for_each_sheet(speaker, sheets, count, NULL);
        for (size_t i = 0; i < count; i++)
            nzk_vector_add(grid, grid, sheets[i].grid, NZK_GRID_SLOTS);
        nzk_speak(speaker, grid);
        nzk_digit *digit = &speaker->dialogue.digits[speaker->digit_count++];
        nzk_draw_digit(digit, speaker->transcript);
        nzk_digit_weights(weights, digit);
        for_each_sheet(speaker, sheets, count, weights);
    }
}
