#include "src/proof2/prover/sumcheck.h"

#include <string.h>

#include "src/base/check.h"
#include "src/base/parallel.h"
#include "src/commit/pedersen.h"

enum {
    TASK_CELLS = 1 << 14
};

void nzk2_send(nzk2_sender *sender, const nzk_scalar *values)
{
    NZK_CHECK(sender->message_count < sender->rounds->message_count);
    size_t j = sender->message_count++, first = sender->rounds->first_slots[j];
    size_t count = sender->rounds->first_slots[j + 1] - first;
    nzk_error *error = nzk_arena_error(sender->arena);
    nzk_point message;
    memcpy(sender->slots + first, values, count * sizeof *values);
    nzk_must(sender->arena, nzk_scalars_random(&sender->blinders[j], 1, error));
    nzk_must(sender->arena,
             nzk_commit_scalars(&message, sender->slots + first, sender->columns + first, count,
                                &sender->blinders[j], error));
    nzk_transcript_write_point(sender->transcript, &message);
}

nzk2_sheet nzk2_sheet_new(nzk_arena *arena, size_t lines, size_t length)
{
    size_t cells = lines * nzk2_sheet_stride(length);
    return (nzk2_sheet){lines, length, nzk_new(arena, nzk_scalar, cells),
                        nzk_new(arena, nzk_scalar, cells), false};
}

void nzk2_sheet_free(nzk_arena *arena, nzk2_sheet *sheet)
{
    if (!sheet->keep_a)
        nzk_arena_release(arena, sheet->a);
    nzk_arena_release(arena, sheet->b);
    *sheet = (nzk2_sheet){0};
}

typedef struct {
    const nzk2_sheet *from, *to;
    size_t first, count;
    nzk_scalar grid[NZK_GRID_SLOTS];
} task;

typedef struct {
    task *tasks;
    nzk_scalar weights[4];
} round_job;

static void measure(void *context, size_t index)
{
    task *own = &((round_job *)context)->tasks[index];
    nzk_vector_grid(own->grid, own->from->a + own->first, own->from->b + own->first, own->count);
}

static void bind(void *context, size_t index)
{
    const round_job *job = context;
    const task *own = &job->tasks[index];
    nzk_vector_fold(own->to->a + own->first / 4, job->weights, own->from->a + own->first,
                    own->count);
    nzk_vector_fold(own->to->b + own->first / 4, job->weights, own->from->b + own->first,
                    own->count);
}

/* A fold leaves the lines side by side. This moves them to their stride. */
static void spread_lines(nzk_scalar *cells, size_t lines, size_t length)
{
    size_t stride = nzk2_sheet_stride(length);
    for (size_t i = lines; stride != length && i-- > 0;) {
        memmove(cells + i * stride, cells + i * length, length * sizeof *cells);
        memset(cells + i * stride + length, 0, (stride - length) * sizeof *cells);
    }
}

void nzk2_run_round(nzk_digit *digit, nzk2_sender *sender, nzk2_sheet *sheets, size_t count)
{
    nzk_arena *arena = sender->arena;
    nzk2_sheet *folded = nzk_new(arena, nzk2_sheet, count);
    round_job job = {0};
    size_t task_count = 0;
    for (size_t i = 0; i < count; i++) {
        nzk2_sheet *sheet = &sheets[i];
        /* A sheet of one column is one line. */
        if (sheet->length == 1) {
            sheet->length = sheet->lines;
            sheet->lines = 1;
        }
        size_t cells =
            sheet->lines == 1 ? sheet->length : sheet->lines * nzk2_sheet_stride(sheet->length);
        size_t length = nzk_divide_up(sheet->length, 4),
               room = sheet->lines * nzk2_sheet_stride(length);
        folded[i] = (nzk2_sheet){sheet->lines, length, nzk_new_unset(arena, nzk_scalar, room),
                                 nzk_new_unset(arena, nzk_scalar, room), false};
        for (size_t first = 0; first < cells; first += TASK_CELLS)
            *nzk_append(arena, job.tasks, task_count) =
                (task){.from = sheet,
                       .to = &folded[i],
                       .first = first,
                       .count = nzk_smaller(TASK_CELLS, cells - first)};
    }
    nzk_parallel_for(task_count, measure, &job);
    nzk_scalar grid[NZK_GRID_SLOTS] = {0};
    for (size_t i = 0; i < task_count; i++)
        nzk_vector_add(grid, grid, job.tasks[i].grid, NZK_GRID_SLOTS);
    nzk2_send(sender, grid);
    nzk_draw_digit(digit, sender->transcript);

    nzk_digit_weights(job.weights, digit);
    nzk_parallel_for(task_count, bind, &job);
    for (size_t i = 0; i < count; i++) {
        spread_lines(folded[i].a, folded[i].lines, folded[i].length);
        spread_lines(folded[i].b, folded[i].lines, folded[i].length);
        nzk2_sheet_free(arena, &sheets[i]);
        sheets[i] = folded[i];
    }
    nzk_arena_release(arena, job.tasks);
    nzk_arena_release(arena, folded);
}
