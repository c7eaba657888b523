/* The prover's side of a sumcheck on a sum of inner products, with hidden messages. */
#ifndef NZK_PROOF2_PROVER_SUMCHECK_H
#define NZK_PROOF2_PROVER_SUMCHECK_H

#include "src/proof2/checks.h"

/* The messages so far, and what opens them. */
typedef struct {
    nzk_arena *arena;
    nzk_transcript *transcript;
    nzk2_rounds *rounds;
    size_t columns, message_count;
    nzk_scalar slots[NZK2_SLOTS], blinders[NZK2_MESSAGES_MAX];
} nzk2_sender;

/* Commits to the next message's values. */
void nzk2_send(nzk2_sender *sender, const nzk_scalar *values);

/* Two matrices of one shape. Rounds bind the digits of the column, then those of the line, then
 * digits that are 0. */
typedef struct {
    size_t lines, length;
    nzk_scalar *a, *b; /* lines nzk2_sheet_stride apart, with zeros between */
    bool keep_a;       /* its first `a` outlives the first round */
} nzk2_sheet;

static inline size_t nzk2_sheet_stride(size_t length)
{
    return length == 1 ? 1 : nzk_round_up(length, 4);
}

/* Its cells are 0. */
nzk2_sheet nzk2_sheet_new(nzk_arena *arena, size_t lines, size_t length);
void nzk2_sheet_free(nzk_arena *arena, nzk2_sheet *sheet);

/* Sends the grid of the sum of the sheets' inner products, draws its digit and binds it. */
void nzk2_run_round(nzk_digit *digit, nzk2_sender *sender, nzk2_sheet *sheets, size_t count);

#endif
