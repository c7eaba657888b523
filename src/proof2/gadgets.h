/* Format 2's own gadgets. Products may be nested, so no operand is committed. A quotient is only
 * shown to be small, and a wide remainder is bounded by a certificate of its sign:
 *     g > 0   if   u is in a table of positive numbers, and   |K - g u| < K.
 * docs/protocol/format2.md, "Gadgets". */
#ifndef NZK_PROOF2_GADGETS_H
#define NZK_PROOF2_GADGETS_H

#include "src/layers/gadgets.h"

enum {
    /* A projection sums up to 2^12 cells, so its bound lies that far above honest quotients. */
    NZK2_LINE_BITS = 12,
    NZK2_MANTISSA_BITS = 9,            /* a reciprocal is m 2^k, with 512 <= m < 1024 */
    NZK2_CERTIFIED_BITS = 53,          /* of the largest g, so that K is at most 2^62 */
    NZK2_CERTIFIED_REMAINDER_BITS = 25 /* a shorter one is cheaper in limbs */
};

/* For a unit of this load. */
const nzk_gadget_set *nzk2_gadgets_for(size_t load);

/* The reciprocals u, and the pairs (-u, u) and (u, u). */
const nzk_table *nzk2_reciprocal_table(void);
const nzk_table *nzk2_signed_reciprocal_table(void);

#endif
