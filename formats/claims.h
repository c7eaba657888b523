/* What a manifest and a card claim together. Prover and verifier both start here. */
#ifndef NZK_FORMATS_CLAIMS_H
#define NZK_FORMATS_CLAIMS_H

#include "formats/card.h"
#include "formats/cover.h"
#include "src/layers/claim.h"

/* The prover's steps: start from {0}; fill in the statement, each layer's boundary and middle, and
 * the output blinder; link. The first sets the model id and the paths, the last the chain. */
nzk_status nzk_manifest_start(nzk_manifest *manifest, const nzk_card *card, nzk_error *error);
void nzk_manifest_link(nzk_manifest *manifest);

/* The claim points into both. Its weight_rows are NULL: a verifier sets them with nzk_card_points.
 * NZK_REJECTED if the manifest names another model, or has another number of layers. */
nzk_status nzk_claim_build(nzk_layer_claim *out, const nzk_manifest *manifest, const nzk_card *card,
                           uint32_t layer, nzk_half half, nzk_error *error);

/* The claims of the proof that has this cover, each as nzk_claim_build gives it, in the order of
 * their layers and halves. `out` has room for nzk_cover_claim_count of them. */
nzk_status nzk_cover_claims(nzk_layer_claim *out, const nzk_manifest *manifest,
                            const nzk_card *card, nzk_cover cover, nzk_error *error);

/* C1, for one layer: the stored path leads from the card's leaf to the manifest's model id. False
 * if the two differ in their number of layers. */
bool nzk_path_holds(const nzk_manifest *manifest, const nzk_card *card, uint32_t layer);

/* C2: the digests that the boundaries give, from the start, one a layer, to be compared with the
 * stored ones. */
void nzk_chain_recompute(nzk_digest *out, const nzk_manifest *manifest);

/* C4: NZK_REJECTED unless the last boundary opens to the answer's tokens. */
nzk_status nzk_output_check(const nzk_manifest *manifest, nzk_error *error);

#endif
