/* The verifier's half of a relation's proof. */
#ifndef NZK_PROOF_VERIFY_H
#define NZK_PROOF_VERIFY_H

#include "src/proof/checks.h"

/* The bytes of: witness rows, inverse rows, product grids, the product, column grids, opening. */
enum {
    NZK_SECTION_COUNT = 6
};
void nzk_section_sizes(size_t out[NZK_SECTION_COUNT], const nzk_relation *relation,
                       const nzk_layout *layout);

/* Reads a proof of the right length, and returns the equation that must still hold. Boundaries that
 * the relation lacks are the identity. */
nzk_opening *nzk_relation_verify(nzk_relation *relation, nzk_layout layout,
                                 const nzk_point *weight_rows,
                                 const nzk_point boundaries[NZK_BOUNDARY_COUNT],
                                 nzk_transcript *transcript);

#endif
