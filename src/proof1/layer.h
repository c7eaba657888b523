/* One layer's proof: what it claims, and how it is checked. */
#ifndef NZK_PROOF1_LAYER_H
#define NZK_PROOF1_LAYER_H

#include "src/commit/ipa.h"
#include "src/layers/claim.h"

/* Reads a proof. NZK_REJECTED if it does not decode. NZK_OK proves nothing yet: the layer has
 * passed only when nzk_openings_check says that the opening holds. */
nzk_status nzk1_read_proof(nzk_opening **out, const nzk_layer_claim *claim, const uint8_t *proof,
                           size_t size, nzk_error *error);

/* Needs only the claim's description, statement, layer and half. */
nzk_status nzk1_layer_sections(nzk_proof_section out[NZK_PROOF_SECTIONS],
                               const nzk_layer_claim *claim, nzk_error *error);

/* NZK_BAD_INPUT, as from nzk1_read_proof, if checking the proof would take more memory than a
 * verifier allows. Needs only the claim's description, statement, layer and half. */
nzk_status nzk1_layer_check_cost(const nzk_layer_claim *claim, nzk_error *error);

#endif
