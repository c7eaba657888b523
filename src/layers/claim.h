/* What a proof says about one layer, in every format: with these weights, the committed input gives
 * the committed output. */
#ifndef NZK_LAYERS_CLAIM_H
#define NZK_LAYERS_CLAIM_H

#include "src/model/tensors.h"
#include "src/statement/statement.h"

typedef enum {
    NZK_WHOLE,
    NZK_ATTENTION_HALF, /* of a block, in a split statement */
    NZK_MLP_HALF
} nzk_half;

/* The public inputs. The description has passed its check. The statement's counts and tokens are
 * checked against it by nzk_claim_check; its texts and stop reason are the caller's to check. */
typedef struct {
    const nzk_description *description;
    const nzk_statement *statement;
    nzk_digest model_id;
    uint32_t layer;
    nzk_half half;
    nzk_digest weights_leaf; /* the layer's Merkle leaf hash, which covers its weight rows */
    /* The layer's weight rows, decoded. Only verification needs them, and they must outlive the
     * equation. Give the same array for the same model and layer, so that equations share it. */
    const nzk_point *weight_rows;
    nzk_encoded_point input;  /* B_(layer-1); for layer 0, the prompt's commitment or zeros */
    nzk_encoded_point middle; /* between a split block's halves; otherwise zeros */
    nzk_encoded_point output; /* B_layer */
    nzk_digest chain_before, chain_after;
} nzk_layer_claim;

/* NZK_REJECTED if the claim has no relation: an empty or overlong text, a token outside the
 * vocabulary, a layer or half that the statement lacks. */
nzk_status nzk_claim_check(const nzk_layer_claim *claim, nzk_error *error);

/* Adds all of the claim to a transcript's seed. */
void nzk_claim_hash(nzk_hasher *hasher, const nzk_layer_claim *claim);

/* Puts "layer 3: " before a failure's message. */
nzk_status nzk_name_layer(nzk_status status, uint32_t layer, nzk_error *error);

/* What a proof's bytes are made of. */
enum {
    NZK_PROOF_SECTIONS = 6
};

typedef struct {
    const char *name; /* "witness rows" */
    size_t size;
} nzk_proof_section;

#endif
