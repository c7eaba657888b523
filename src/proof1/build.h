/* A claim's circuit and the start of its transcript: what prover and verifier share.
 * docs/protocol/format1.md, "The seed". */
#ifndef NZK_PROOF1_BUILD_H
#define NZK_PROOF1_BUILD_H

#include "src/layers/build.h"
#include "src/proof1/layout.h"

extern const nzk_gadget_set nzk1_gadgets;

/* Checks the claim against its description, then builds and lays out its circuit. */
nzk1_circuit *nzk1_build_layer(nzk1_layout *layout, nzk_arena *arena, const nzk_layer_claim *claim,
                               const nzk_knowledge *knowledge);

/* The transcript's seed. It covers the whole claim and the circuit's shape. */
nzk_digest nzk1_layer_seed(const nzk_layer_claim *claim, const nzk1_circuit *circuit,
                           const nzk1_layout *layout);

#endif
