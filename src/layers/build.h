/* The relation of a claim, over some consecutive positions. Prover and verifier both build it from
 * the description and the statement, and never from a proof. docs/protocol/layers.md. */
#ifndef NZK_LAYERS_BUILD_H
#define NZK_LAYERS_BUILD_H

#include "src/layers/claim.h"
#include "src/layers/gadgets.h"

/* The layer reads `count` positions from `first` on, and the last `outputs` of them get an output:
 * a row of the next boundary, or in the head, the next token. */
typedef struct {
    size_t first, count, outputs;
} nzk_segment;

/* All NULL for a verifier. The arrays start at position 0. */
typedef struct {
    const nzk_evaluator *evaluator;
    const uint32_t *prompt_tokens;
    const int64_t *input, *middle;
    int64_t *keys, *values; /* as in nzk_builder */
} nzk_knowledge;

/* The claim has passed nzk_claim_check. */
nzk_relation *nzk_build_relation(nzk_arena *arena, const nzk_layer_claim *claim,
                                 nzk_segment segment, const nzk_gadget_set *gadgets,
                                 const nzk_knowledge *knowledge);

#endif
