/* A claim's relation and the start of its transcript: what prover and verifier share. */
#ifndef NZK_LAYERS_BUILD_H
#define NZK_LAYERS_BUILD_H

#include "src/layers/gadgets.h"
#include "src/proof/layout.h"

/* All NULL for a verifier. */
typedef struct {
    const nzk_evaluator *evaluator;
    const uint32_t *prompt_tokens;
    const int64_t *input, *middle;
} nzk_knowledge;

/* Checks the claim against its description, then builds and lays out its relation. */
nzk_relation *nzk_build_layer(nzk_layout *layout, nzk_arena *arena, const nzk_layer_claim *claim,
                              const nzk_knowledge *knowledge);

/* The transcript's seed. It covers the whole claim and the relation's shape. */
nzk_digest nzk_layer_seed(const nzk_layer_claim *claim, const nzk_relation *relation,
                          const nzk_layout *layout);

/* Puts "layer 3: " before a failure's message. */
nzk_status nzk_name_layer(nzk_status status, uint32_t layer, nzk_error *error);

#endif
