/* Joins the shares of a joint proof in the order of their claims, while they arrive in any order.
 * A share is tens of megabytes, so only a few may wait for their turn. Calls must not overlap. */
#ifndef NZK_PROVER_ENGINE_JOINING_H
#define NZK_PROVER_ENGINE_JOINING_H

#include "formats/cover.h"
#include "src/proof2/prover/prove.h"

/* Starts as {0}. */
typedef struct {
    nzk2_joiner *joiner;
    size_t joined; /* the claims before this one are done with */
    size_t ahead;  /* how many later ones may be under way or waiting */
    nzk_bytes waiting[NZK_MAX_CLAIMS];
} nzk_joining;

/* The group must outlive it. Free it also after a failure. */
nzk_status nzk_joining_start(nzk_joining *out, const nzk2_group *group, size_t ahead,
                             nzk_error *error);
void nzk_joining_free(nzk_joining *joining);

/* Whether the claim's share may be begun now. That of claim `joined` always may. */
static inline bool nzk_joining_admits(const nzk_joining *joining, size_t index)
{
    return index <= joining->joined + joining->ahead;
}

/* Moves `share` in, and joins all shares whose turn has come. */
nzk_status nzk_joining_add(nzk_joining *joining, size_t index, nzk_bytes *share, nzk_error *error);

#endif
