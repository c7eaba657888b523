#include "src/proof2/prover/unit.h"

#include <string.h>

#include "src/relation/evaluate.h"

/* The basis at the column point, on the columns. */
static void fill_basis(nzk_scalar *out, const nzk2_rounds *rounds, size_t columns)
{
    out[0] = nzk_scalar_one;
    for (size_t k = 0; k < rounds->column_digits; k++) {
        nzk_basis_extend(out, (size_t)1 << 2 * k, columns, &rounds->column_point[k].x);
        nzk_basis_extend(out, (size_t)2 << 2 * k, columns, &rounds->column_point[k].y);
    }
}

void nzk2_send_messages(nzk2_open_claim *out, nzk2_witness *witness, nzk_transcript *transcript,
                        nzk_stopwatch *stopwatch)
{
    const nzk2_circuit *circuit = witness->equation->circuit;
    nzk2_rounds *rounds = witness->equation->rounds;
    nzk2_sender *sender = nzk_new(circuit->arena, nzk2_sender, 1);
    sender->arena = circuit->arena;
    sender->transcript = transcript;
    sender->rounds = rounds;
    sender->columns = circuit->columns;
    for (size_t stage = 0; stage < rounds->stages.count; stage++)
        nzk2_prove_stage(sender, witness, stage);
    for (nzk_tensor *tensor = circuit->relation->newest; tensor != NULL; tensor = tensor->older)
        nzk_forget_all_values(circuit->relation, tensor);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_PRODUCTS);

    nzk2_prove_columns(out, sender, witness);
    nzk_stopwatch_lap(stopwatch, NZK_PHASE_COLUMNS);

    nzk2_last_claim *last = nzk_new(circuit->arena, nzk2_last_claim, 1);
    nzk2_join_checks(last, rounds, witness->equation->constant, transcript);
    for (size_t j = 0; j < rounds->message_count; j++) {
        size_t first = rounds->first_slots[j];
        nzk_vector_scale(out->a + circuit->columns + first, &last->message_factors[j],
                         sender->slots + first, rounds->first_slots[j + 1] - first);
        nzk_accumulate(&out->blinder, last->message_factors[j], sender->blinders[j]);
    }
    fill_basis(out->b, rounds, circuit->columns);
    memcpy(out->b + circuit->columns, last->slot_values, sizeof last->slot_values);
}
