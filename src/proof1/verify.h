/* The verifier's half of a relation's proof. It reads the messages and draws the challenges, and
 * leaves one equation between points, which nzk_ipa_read gives. docs/protocol/format1.md, "The
 * proof". */
#ifndef NZK_PROOF1_VERIFY_H
#define NZK_PROOF1_VERIFY_H

#include "src/proof1/checks.h"

/* A proof's sections are the witness rows, the inverse rows, the product grids, the product
 * message with z, the column grids and the inner-product argument. Sizes are in bytes. */
enum {
    NZK1_SECTION_COUNT = 6
};
void nzk1_section_sizes(size_t out[NZK1_SECTION_COUNT], const nzk1_circuit *circuit,
                        const nzk1_layout *layout);

/* Reads a proof of the right length, and returns the equation that must still hold. Boundaries that
 * the relation lacks are the identity. */
nzk_point_equation *nzk1_read_messages(nzk1_circuit *circuit, nzk1_layout layout,
                                       const nzk_point *weight_rows,
                                       const nzk_point boundaries[NZK_BOUNDARY_COUNT],
                                       nzk_transcript *transcript);

#endif
