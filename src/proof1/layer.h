/* One layer's proof: what it claims, and how it is checked.
 * docs/protocol/format1.md, "The proof". */
#ifndef NZK_PROOF1_LAYER_H
#define NZK_PROOF1_LAYER_H

#include "src/base/proof_memory.h"
#include "src/commit/ipa.h"
#include "src/layers/claim.h"

/* Reads a proof. NZK_REJECTED if it does not decode. NZK_OK proves nothing yet: the layer has
 * passed only when nzk_point_equations_check says that the equation holds. NZK_BAD_INPUT if that
 * check would take more than `most_mib` of memory. */
nzk_status nzk1_read_layer(nzk_point_equation **out, const nzk_layer_claim *claim,
                           const uint8_t *proof, size_t size, uint32_t most_mib, nzk_error *error);

/* Needs only the claim's description, statement, layer and half. */
nzk_status nzk1_layer_sections(nzk_proof_section out[NZK_PROOF_SECTIONS],
                               const nzk_layer_claim *claim, nzk_error *error);

/* NZK_BAD_INPUT, as from nzk1_read_layer, if checking the proof would take more than `most_mib` of
 * memory. Needs only the claim's description, statement, layer and half. */
nzk_status nzk1_layer_fits(const nzk_layer_claim *claim, uint32_t most_mib, nzk_error *error);

#endif
