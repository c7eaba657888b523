/* One message of a sumcheck on inner products, which binds two bits of the index at once:
 *     g(x, y) = sum over i, j < 3 of grid[i + 3j] l_i(x) l_j(y),
 * with l_0 = 1 - x, l_1 = x and l_2 = x (x - 1). docs/protocol/commitments.md, "Grids".
 *
 * Grids are committed and never shown, so the verifier cannot evaluate one. It states each check
 * as a coefficient for each slot of the grid, and the inner-product argument proves their sum. */
#ifndef NZK_SUMCHECK_GRID_H
#define NZK_SUMCHECK_GRID_H

#include "src/commit/transcript.h"
#include "src/sumcheck/weighting.h"

enum {
    NZK_GRID_SLOTS = 9
};

void nzk_draw_digit(nzk_digit *out, nzk_transcript *transcript);

/* Adds factor times the grid's sum over {0, 1}^2 to a check's coefficients. */
void nzk_grid_add_sum(nzk_scalar *grid, nzk_scalar factor);
/* Takes factor times the grid's value at the digit from them. */
void nzk_grid_subtract_value(nzk_scalar *grid, nzk_scalar factor, const nzk_digit *digit);

#endif
