/* The verifier's half of a relation's proof. */
#ifndef NZK_PROOF1_VERIFY_H
#define NZK_PROOF1_VERIFY_H

#include "src/proof1/checks.h"

/* The bytes of: witness rows, inverse rows, product grids, the product, column grids, opening. */
enum {
    NZK1_SECTION_COUNT = 6
};
void nzk1_section_sizes(size_t out[NZK1_SECTION_COUNT], const nzk1_circuit *circuit,
                        const nzk1_layout *layout);

/* Reads a proof of the right length, and returns the equation that must still hold. Boundaries that
 * the relation lacks are the identity. */
nzk_opening *nzk1_read_messages(nzk1_circuit *circuit, nzk1_layout layout,
                                const nzk_point *weight_rows,
                                const nzk_point boundaries[NZK_BOUNDARY_COUNT],
                                nzk_transcript *transcript);

#endif
