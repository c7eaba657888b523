/* The prover's view of the committed rows: their cells and their blinders. A row is committed as
 *     sum over c of cell[c] G_c + blinder W.
 * docs/protocol/format1.md, "The layout". */
#ifndef NZK_PROOF1_PROVER_ROWS_H
#define NZK_PROOF1_PROVER_ROWS_H

#include "src/base/check.h"
#include "src/commit/buckets.h"
#include "src/layers/timings.h"
#include "src/proof1/equation.h"

/* One of the arrays is set. Cells from `length` on are 0. */
typedef struct {
    size_t length;
    const int32_t *weights;
    const int64_t *integers;
    const uint32_t *entries; /* a row of inverses, by nzk1_entry_code */
    const nzk_scalar *scalars;
    nzk_scalar blinder;
} nzk1_row;

typedef struct {
    nzk1_equation *equation;
    nzk1_row *rows;
    size_t count;
    /* The relation's tables. A dishonest witness adds entries, which have no count. */
    nzk_table *tables;
    uint32_t *entries; /* of all inverse rows */
} nzk1_rows;

/* The table's number plus 1, above 16 bits for the entry's. Code 0 is a cell that no plane uses. */
static inline uint32_t nzk1_entry_code(size_t table, size_t key)
{
    NZK_CHECK(table + 1 <= UINT16_MAX && key < NZK_NO_KEY);
    return (uint32_t)((table + 1) << 16 | key);
}

/* Moves the planes' cells into rows, and counts the lookups. */
nzk1_rows nzk1_rows_fill(nzk1_equation *equation, const nzk_scalar *weight_blinders,
                         const nzk_scalar boundary_blinders[NZK_BOUNDARY_COUNT]);

/* Adds the equation's folded rows that are not here yet: the pass over the weights. */
void nzk1_rows_add_folded(nzk1_rows *rows);

/* out[c] += the sum over members of factor row[member.row + shift][first + c], for c < count */
void nzk1_rows_combine(nzk_scalar *out, const nzk1_rows *rows, const nzk1_term_member *members,
                       size_t member_count, size_t shift, size_t first, size_t count);

/* out[k] = <block k of the row, weights> */
void nzk1_row_fold_blocks(nzk_scalar *out, const nzk1_rows *rows, size_t row,
                          const nzk_scalar weights[NZK1_BLOCK_CELLS]);

/* Sends the witness rows, draws the lookups' challenges and sends the inverse rows (commit.c). */
void nzk1_rows_commit(nzk1_rows *rows, nzk_transcript *transcript, nzk_stopwatch *stopwatch);

#endif
