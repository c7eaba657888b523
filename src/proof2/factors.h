/* The verifier's value of the linear form's weights at the column point t. Row j has the factor
 *     f_j = sum over columns c of eq(t, c) (the form's weight on cell c of row j).
 * docs/protocol/format2.md, "The column sumcheck". */
#ifndef NZK_PROOF2_FACTORS_H
#define NZK_PROOF2_FACTORS_H

#include "src/proof2/equation.h"

/* factors[series][row] += scale f */
void nzk2_add_row_factors(nzk_scalar *const *factors, nzk2_equation *equation, nzk_scalar scale);

#endif
