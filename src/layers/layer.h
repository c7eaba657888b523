/* One layer's proof: what it claims, and how it is checked. */
#ifndef NZK_LAYERS_LAYER_H
#define NZK_LAYERS_LAYER_H

#include "src/commit/ipa.h"
#include "src/model/tensors.h"
#include "src/statement/statement.h"

typedef enum {
    NZK_WHOLE,
    NZK_ATTENTION_HALF, /* of a block, in a split statement */
    NZK_MLP_HALF
} nzk_half;

/* The public inputs. The description has passed its check. The statement's counts and tokens are
 * checked here against it; its texts and stop reason are the caller's to check. */
typedef struct {
    const nzk_description *description;
    const nzk_statement *statement;
    nzk_digest model_id;
    uint32_t layer;
    nzk_half half;
    nzk_digest weights_leaf; /* the layer's Merkle leaf hash, which covers its weight rows */
    /* The layer's weight rows, decoded. Only verification needs them, and they must outlive the
     * opening. Give the same array for the same model and layer, so that openings share it. */
    const nzk_point *weight_rows;
    nzk_encoded_point input;  /* B_(layer-1); for layer 0, the prompt's commitment or zeros */
    nzk_encoded_point middle; /* between a split block's halves; otherwise zeros */
    nzk_encoded_point output; /* B_layer */
    nzk_digest chain_before, chain_after;
} nzk_layer_claim;

/* Reads a proof. NZK_REJECTED if it does not decode. NZK_OK proves nothing yet: the layer has
 * passed only when nzk_openings_check says that the opening holds. */
nzk_status nzk_layer_verify(nzk_opening **out, const nzk_layer_claim *claim, const uint8_t *proof,
                            size_t size, nzk_error *error);

/* What a proof's bytes are made of, in their order. */
enum {
    NZK_PROOF_SECTIONS = 6
};

typedef struct {
    const char *name; /* "witness rows" */
    size_t size;
} nzk_proof_section;

/* Needs only the claim's description, statement, layer and half. */
nzk_status nzk_layer_sections(nzk_proof_section out[NZK_PROOF_SECTIONS],
                              const nzk_layer_claim *claim, nzk_error *error);

/* NZK_BAD_INPUT, as from nzk_layer_verify, if checking the proof would take more memory than a
 * verifier allows. Needs only the claim's description, statement, layer and half. */
nzk_status nzk_layer_check_cost(const nzk_layer_claim *claim, nzk_error *error);

#endif
