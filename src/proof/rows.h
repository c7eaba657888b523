/* The prover's view of the committed rows: their cells and their blinders. */
#ifndef NZK_PROOF_ROWS_H
#define NZK_PROOF_ROWS_H

#include "src/commit/buckets.h"
#include "src/proof/equation.h"
#include "src/proof/timings.h"

/* One of the arrays is set. Cells from `length` on are 0. */
typedef struct {
    size_t length;
    const int32_t *weights;
    const int64_t *integers;
    const uint32_t *entries; /* a row of inverses, by nzk_entry_code */
    const nzk_scalar *scalars;
    nzk_scalar blinder;
} nzk_row;

typedef struct {
    nzk_equation *equation;
    nzk_row *rows;
    size_t count;
    /* The relation's tables. A dishonest witness adds entries, which have no count. */
    nzk_table *tables;
    uint32_t *entries; /* of all inverse rows */
} nzk_rows;

/* Code 0 is a cell that no plane uses. */
static inline uint32_t nzk_entry_code(size_t table, size_t key)
{
    return (uint32_t)((table + 1) << 16 | key);
}

/* Moves the planes' cells into rows, and counts the lookups. */
nzk_rows nzk_rows_fill(nzk_equation *equation, const nzk_scalar *weight_blinders,
                       const nzk_scalar boundary_blinders[NZK_BOUNDARY_COUNT]);

/* Adds the equation's folded rows that are not here yet: the pass over the weights. */
void nzk_rows_add_folded(nzk_rows *rows);

/* out[c] += the sum over members of factor row[member.row + shift][first + c], for c < count */
void nzk_rows_combine(nzk_scalar *out, const nzk_rows *rows, const nzk_claim_member *members,
                      size_t member_count, size_t shift, size_t first, size_t count);

/* out[k] = <block k of the row, weights> */
void nzk_row_fold_blocks(nzk_scalar *out, const nzk_rows *rows, size_t row,
                         const nzk_scalar weights[NZK_BLOCK_CELLS]);

/* Sends the witness rows, draws the lookups' challenges and sends the inverse rows (commit.c). */
void nzk_rows_commit(nzk_rows *rows, nzk_transcript *transcript, nzk_stopwatch *stopwatch);

#endif
