/* Where each plane lies in the committed rows, and so how long a proof is. In rows of C columns,
 *     cell (i, j) is at the place p = start + i stride + j,  in column p mod C of row p / C.
 * docs/protocol/format1.md, "The layout". */
#ifndef NZK_PROOF1_LAYOUT_H
#define NZK_PROOF1_LAYOUT_H

#include "src/proof1/circuit.h"

/* A block is 4^NZK1_BLOCK_DIGITS columns. Witness planes start on a block, so the first column
 * rounds never mix two of them. Both numbers are part of the format. */
enum {
    NZK1_BLOCK_DIGITS = 3,
    NZK1_BLOCK_CELLS = 64
};

/* Rows are numbered: weights, boundaries, keys, values, inverses. The proof holds the last three
 * kinds; there is one row of inverses for each row of keys. */
typedef struct {
    size_t columns;
    size_t first_boundary, first_key, first_value, first_inverse, rows;
} nzk1_layout;

_Static_assert(NZK1_BLOCK_CELLS == 1 << 2 * NZK1_BLOCK_DIGITS, "a digit has four values");

/* The place after the plane's last cell. */
static inline size_t nzk1_plane_end(const nzk1_plane *plane)
{
    return plane->start + (plane->rows - 1) * plane->stride + plane->columns;
}

/* `step` is the cells of one boundary: rows are a multiple of it, so that like planes lie in like
 * columns. `compact` asks for fewer, longer rows. */
nzk1_layout nzk1_lay_out(nzk1_circuit *circuit, size_t step, bool compact);

#endif
