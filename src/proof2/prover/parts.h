/* The summands that lie in eight parts: products cell by cell, and the lookups. A stage's first
 * message is their square,
 *     square[a][b] = <part a of A, part b of B>,
 * after which A becomes the sum of sigma^a times part a, and B that of kappa^b times part b. Until
 * then one side of each product is a small integer, so the square is cheap, and the rounds that
 * need whole scalars on both sides run on an eighth of the cells. */
#ifndef NZK_PROOF2_PROVER_PARTS_H
#define NZK_PROOF2_PROVER_PARTS_H

#include "src/proof2/prover/sumcheck.h"
#include "src/proof2/prover/witness.h"
#include "src/sumcheck/gram.h"

/* Room for one thread's work on up to NZK_GRAM_CELLS columns of eight rows. */
typedef struct {
    nzk_scalar plain[NZK2_PARTS][NZK_GRAM_CELLS], weighted[NZK2_PARTS][NZK_GRAM_CELLS];
    int64_t integers[NZK2_PARTS * NZK_TABLE_WIDTH_MAX][NZK_GRAM_CELLS];
} nzk2_scratch;

/* Some columns of one line of a summand, and so of up to eight rows of its operands. */
typedef struct {
    const nzk2_witness *witness;
    const nzk_tensor *product; /* NULL for the lookups */
    nzk2_weighting lookup_weights;
    size_t line, first, count;
    nzk2_scratch *scratch;
} nzk2_tile;

/* The powers of sigma and kappa. */
typedef struct {
    nzk_scalar a[NZK2_PARTS], b[NZK2_PARTS];
} nzk2_part_weights;

/* Each pair adds the tile to the square, and sets the tile's cells of the folded A and B, which
 * start as 0 (cells.c and lookups.c). */
void nzk2_square_of_cells(nzk_scalar square[NZK2_SQUARE_SLOTS], const nzk2_tile *tile);
void nzk2_fold_cells(nzk_scalar *a, nzk_scalar *b, const nzk2_tile *tile,
                     const nzk2_part_weights *by);
void nzk2_square_of_lookups(nzk_scalar square[NZK2_SQUARE_SLOTS], const nzk2_tile *tile);
void nzk2_fold_lookups(nzk_scalar *a, nzk_scalar *b, const nzk2_tile *tile,
                       const nzk2_part_weights *by);

#endif
