/* The prover's steps, in the order of the proof. The last opens
 *     a = (sum of f_j row_j,  rho M_1,  rho^2 M_2, ..),
 * whose blinder is the same sum of the blinders. docs/protocol/format1.md, "The proof" and "The
 * checks". */
#include "src/proof1/prover/prove.h"

#include "src/base/parallel.h"

enum {
    OPENING_CHUNK = 4096
};

typedef struct {
    nzk_scalar *out;
    const nzk1_rows *rows;
    const nzk1_term_member *used;
    size_t count;
} combine_job;

static void combine_chunk(void *context, size_t index)
{
    const combine_job *job = context;
    size_t first = index * OPENING_CHUNK, columns = job->rows->equation->layout.columns;
    nzk1_rows_combine(job->out + first, job->rows, job->used, job->count, 0, first,
                      nzk_smaller(OPENING_CHUNK, columns - first));
}

/* Opens the sum of the rows under their factors and the messages under the powers of rho. */
static void open_all(nzk1_sender *sender, const nzk1_rows *rows, const nzk1_term_member *used,
                     size_t count)
{
    nzk_arena *arena = sender->arena;
    nzk1_last_claim *last = nzk_new(arena, nzk1_last_claim, 1);
    nzk1_join_checks(last, &sender->challenges, rows->equation, sender->transcript);
    size_t columns = last->vector.columns;
    combine_job job = {nzk_new(arena, nzk_scalar, columns + last->vector.slots), rows, used, count};
    nzk_parallel_for(nzk_divide_up(columns, OPENING_CHUNK), combine_chunk, &job);
    nzk_scalar blinder = {0};
    for (size_t i = 0; i < count; i++)
        nzk_accumulate(&blinder, used[i].factor, rows->rows[used[i].row].blinder);
    for (size_t j = 0; j < sender->message_count; j++) {
        size_t first = nzk1_slots_before(&sender->challenges, j);
        nzk_vector_scale(job.out + columns + first, &last->message_factors[j],
                         sender->slots + first,
                         nzk1_slots_before(&sender->challenges, j + 1) - first);
        nzk_accumulate(&blinder, last->message_factors[j], sender->blinders[j]);
    }
    nzk_must(arena, nzk_ipa_prove(sender->transcript, job.out, &blinder, &last->vector,
                                  nzk_arena_error(arena)));
}

void nzk1_relation_prove(nzk1_circuit *circuit, nzk1_layout layout,
                         const nzk_scalar *weight_blinders,
                         const nzk_scalar boundary_blinders[NZK_BOUNDARY_COUNT],
                         nzk_transcript *transcript, nzk_stopwatch *stopwatch)
{
    nzk1_equation equation = nzk1_equation_start(circuit, layout);
    nzk1_sender *sender = nzk_new(circuit->arena, nzk1_sender, 1);
    sender->arena = circuit->arena;
    sender->transcript = transcript;
    sender->challenges = nzk1_challenges_start(circuit, &layout);
    nzk1_rows rows = nzk1_rows_fill(&equation, weight_blinders, boundary_blinders);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_WITNESS);

    nzk1_rows_commit(&rows, transcript, stopwatch);

    nzk1_equation_draw_weights(&equation, transcript);
    nzk1_rows_add_folded(&rows);
    nzk1_prove_products(sender, &rows);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_PRODUCTS);

    nzk1_equation_close(&equation, sender->challenges.digits, sender->challenges.mu);
    nzk1_rows_add_folded(&rows);
    size_t count;
    const nzk1_term_member *used = nzk1_prove_columns(&count, sender, &rows);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_COLUMNS);

    open_all(sender, &rows, used, count);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_OPENING);
}

/* The peak is the column sumcheck, or else the tensors' values beside the rows. */
size_t nzk1_relation_memory(const nzk1_layout *layout)
{
    enum {
        BYTES_A_CELL = 56,
        BYTES_A_COLUMN = 600
    };
    return layout->columns * ((layout->rows - layout->first_key) * BYTES_A_CELL + BYTES_A_COLUMN);
}
