#include "src/proof/prove.h"

#include "src/base/parallel.h"

enum {
    OPENING_CHUNK = 4096
};

typedef struct {
    nzk_scalar *out;
    const nzk_rows *rows;
    const nzk_claim_member *used;
    size_t count;
} combine_job;

static void combine_chunk(void *context, size_t index)
{
    const combine_job *job = context;
    size_t first = index * OPENING_CHUNK, columns = job->rows->equation->layout.columns;
    nzk_rows_combine(job->out + first, job->rows, job->used, job->count, 0, first,
                     nzk_smaller(OPENING_CHUNK, columns - first));
}

/* Opens the sum of the rows under their factors and the messages under the powers of rho. */
static void open_all(nzk_speaker *speaker, const nzk_rows *rows, const nzk_claim_member *used,
                     size_t count)
{
    nzk_arena *arena = speaker->arena;
    nzk_last_claim *last = nzk_new(arena, nzk_last_claim, 1);
    nzk_join_checks(last, &speaker->dialogue, rows->equation, speaker->transcript);
    size_t columns = last->vector.columns;
    combine_job job = {nzk_new(arena, nzk_scalar, columns + last->vector.slots), rows, used, count};
    nzk_parallel_for(nzk_divide_up(columns, OPENING_CHUNK), combine_chunk, &job);
    nzk_scalar blinder = {0};
    for (size_t i = 0; i < count; i++)
        nzk_accumulate(&blinder, used[i].factor, rows->rows[used[i].row].blinder);
    for (size_t j = 0; j < speaker->message_count; j++) {
        size_t first = nzk_slots_before(&speaker->dialogue, j);
        nzk_vector_scale(job.out + columns + first, &last->message_factors[j],
                         speaker->slots + first,
                         nzk_slots_before(&speaker->dialogue, j + 1) - first);
        nzk_accumulate(&blinder, last->message_factors[j], speaker->blinders[j]);
    }
    nzk_must(arena, nzk_ipa_prove(speaker->transcript, job.out, &blinder, &last->vector,
                                  nzk_arena_error(arena)));
}

void nzk_relation_prove(nzk_relation *relation, nzk_layout layout,
                        const nzk_scalar *weight_blinders,
                        const nzk_scalar boundary_blinders[NZK_BOUNDARY_COUNT],
                        nzk_transcript *transcript, nzk_stopwatch *stopwatch)
{
    nzk_equation equation = nzk_equation_start(relation, layout);
    nzk_speaker *speaker = nzk_new(relation->arena, nzk_speaker, 1);
    speaker->arena = relation->arena;
    speaker->transcript = transcript;
    speaker->dialogue = nzk_dialogue_start(relation, &layout);
    nzk_rows rows = nzk_rows_fill(&equation, weight_blinders, boundary_blinders);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_WITNESS);

    nzk_rows_commit(&rows, transcript, stopwatch);

    nzk_equation_draw_weights(&equation, transcript);
    nzk_rows_add_folded(&rows);
    nzk_prove_products(speaker, &rows);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_PRODUCTS);

    nzk_equation_close(&equation, speaker->dialogue.digits, speaker->dialogue.mu);
    nzk_rows_add_folded(&rows);
    size_t count;
    const nzk_claim_member *used = nzk_prove_columns(&count, speaker, &rows);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_COLUMNS);

    open_all(speaker, &rows, used, count);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_OPENING);
}

/* The peak is the column sumcheck, or else the tensors' values beside the rows. */
size_t nzk_relation_memory(const nzk_layout *layout)
{
    enum {
        BYTES_A_CELL = 56,
        BYTES_A_COLUMN = 600
    };
    return layout->columns * ((layout->rows - layout->first_key) * BYTES_A_CELL + BYTES_A_COLUMN);
}
