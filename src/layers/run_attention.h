/* Attention for a run, which needs the values of "Attention by heads" and none of its witnesses:
 *     share = value[index] + slope[index] fine,   at the distance from the query's maximum.
 * docs/protocol/layers.md, "Attention". tests/layers/run.c compares it with the gadget. */
#ifndef NZK_LAYERS_RUN_ATTENTION_H
#define NZK_LAYERS_RUN_ATTENTION_H

#include "src/layers/gadgets.h"

/* Puts k and v at their positions in the builder's cache. */
void nzk_run_remember(nzk_builder *builder, nzk_fixed k, nzk_fixed v);

/* What nzk_weigh_values_by_head gives, on all threads, once the cache holds every position up to
 * the last of k and v. The result has no tensor if a score may be out of range or memory ran
 * out: the caller must then ask the gadget. */
nzk_fixed nzk_run_weigh_values(nzk_builder *builder, nzk_fixed q, nzk_fixed k, nzk_fixed v);

#endif
