/* The bytes of a share: this header, the claim's a and b, and then its part of the proof. */
#ifndef NZK_PROOF2_PROVER_SHARE_H
#define NZK_PROOF2_PROVER_SHARE_H

#include "src/proof2/checks.h"

typedef struct {
    nzk_digest transcript; /* its last state */
    nzk_scalar blinder, value_blinder;
} nzk2_share_header;

/* Of the header and both vectors. */
static inline size_t nzk2_share_start(const nzk2_group *group)
{
    return sizeof(nzk2_share_header) + 2 * (group->columns + NZK2_SLOTS) * sizeof(nzk_scalar);
}

#endif
