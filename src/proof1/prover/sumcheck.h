/* The prover's side of a sumcheck with hidden messages, on
 *     the sum over sheets of <a, b>.
 * docs/protocol/commitments.md, "Grids". */
#ifndef NZK_PROOF1_PROVER_SUMCHECK_H
#define NZK_PROOF1_PROVER_SUMCHECK_H

#include "src/proof1/checks.h"

/* The messages so far, and what opens them. */
typedef struct {
    nzk_arena *arena;
    nzk_transcript *transcript;
    nzk1_challenges challenges;
    size_t message_count, digit_count;
    nzk_scalar slots[NZK_AUXILIARY_COUNT], blinders[NZK1_DIGITS_MAX + 1];
} nzk1_sender;

/* Commits to the next message's values. */
void nzk1_send(nzk1_sender *sender, const nzk_scalar *values);

/* Two matrices of one shape. Rounds bind the digits of the column, then those of the line, then
 * digits that are 0. */
typedef struct nzk1_sheet {
    size_t lines, length;
    nzk_scalar *a, *b; /* lines nzk1_sheet_stride apart, with zeros between */
    /* If set, a and b are not stored until the first round has made them a quarter as long. */
    void (*fill)(const void *context, nzk_scalar *a, nzk_scalar *b, size_t first_line,
                 size_t count);
    const void *context;
    nzk_scalar grid[NZK_GRID_SLOTS];
} nzk1_sheet;

/* Lines are padded to whole digits, so that no group of four cells lies in two of them. */
static inline size_t nzk1_sheet_stride(size_t length)
{
    return length == 1 ? 1 : nzk_round_up(length, 4);
}

/* Allocates a and b, once the shape and `fill` are set. Their cells are not cleared. */
void nzk1_sheet_allocate(nzk1_sheet *sheet, nzk_arena *arena);

/* Runs rounds on the sum of the sheets' inner products. */
void nzk1_sumcheck(nzk1_sender *sender, nzk1_sheet *sheets, size_t count, size_t rounds);

#endif
