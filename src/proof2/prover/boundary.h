/* A boundary's cells as a series, and its rows' blinders. Private to the prover. */
#ifndef NZK_PROOF2_PROVER_BOUNDARY_H
#define NZK_PROOF2_PROVER_BOUNDARY_H

#include "src/proof2/prover/witness.h"

/* The arguments are those of nzk2_commit_boundary. The result may point into `cells`. */
nzk2_held nzk2_hold_boundary(nzk_arena *arena, const nzk_description *description,
                             nzk2_boundary_shape shape, const int64_t *cells,
                             const nzk_scalar *blinder);

#endif
