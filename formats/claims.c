#include "formats/claims.h"

#include <stdlib.h>
#include <string.h>

#include "src/statement/chain.h"

nzk_status nzk_manifest_start(nzk_manifest *manifest, const nzk_card *card, nzk_error *error)
{
    uint32_t count = nzk_layer_count(&card->description);
    manifest->layers = calloc(count, sizeof *manifest->layers);
    if (manifest->layers == NULL)
        return nzk_no_memory(error);
    manifest->layer_count = count;
    manifest->model_id = card->id;
    for (uint32_t layer = 0; layer < count; layer++)
        nzk_merkle_path_of(&manifest->layers[layer].path, card->leaves, count + 1, layer + 1);
    return NZK_OK;
}

void nzk_chain_recompute(nzk_digest *out, const nzk_manifest *manifest)
{
    nzk_digest digest = nzk_chain_start_of(manifest->statement.format);
    for (uint32_t layer = 0; layer < manifest->layer_count; layer++) {
        digest = nzk_chain_link(&digest, &manifest->layers[layer].boundary, layer);
        out[layer] = digest;
    }
}

void nzk_manifest_link(nzk_manifest *manifest)
{
    nzk_digest chain[NZK_MAX_LAYERS];
    nzk_chain_recompute(chain, manifest);
    for (uint32_t layer = 0; layer < manifest->layer_count; layer++)
        manifest->layers[layer].chain = chain[layer];
}

nzk_status nzk_claim_build(nzk_layer_claim *out, const nzk_manifest *manifest, const nzk_card *card,
                           uint32_t layer, nzk_half half, nzk_error *error)
{
    uint32_t count = nzk_layer_count(&card->description);
    if (memcmp(&manifest->model_id, &card->id, sizeof card->id) != 0)
        return nzk_fail(error, NZK_REJECTED, "the card is not of the model that the archive names");
    if (manifest->layer_count != count)
        return nzk_fail(error, NZK_REJECTED, "the archive has %u layers, and its model has %u",
                        manifest->layer_count, count);
    if (layer >= count)
        return nzk_fail(error, NZK_BAD_INPUT, "there is no layer %u; the last is %u", layer,
                        count - 1);
    const nzk_manifest_layer *own = &manifest->layers[layer];
    *out = (nzk_layer_claim){
        .description = &card->description,
        .statement = &manifest->statement,
        .model_id = card->id,
        .layer = layer,
        .half = half,
        .weights_leaf = card->leaves[layer + 1],
        .input = layer == 0 ? manifest->statement.prompt_commitment : own[-1].boundary,
        .middle = own->middle,
        .output = own->boundary,
        .chain_before = layer == 0 ? nzk_chain_start_of(manifest->statement.format) : own[-1].chain,
        .chain_after = own->chain,
    };
    return NZK_OK;
}

nzk_status nzk_cover_claims(nzk_layer_claim *out, const nzk_manifest *manifest,
                            const nzk_card *card, nzk_cover cover, nzk_error *error)
{
    nzk_cover singles[NZK_MAX_CLAIMS];
    size_t count = nzk_cover_split(singles, manifest, cover);
    nzk_status status = NZK_OK;
    for (size_t i = 0; i < count && status == NZK_OK; i++)
        status = nzk_claim_build(&out[i], manifest, card, singles[i].first_layer, singles[i].half,
                                 error);
    return status;
}

bool nzk_path_holds(const nzk_manifest *manifest, const nzk_card *card, uint32_t layer)
{
    uint32_t count = nzk_layer_count(&card->description);
    nzk_digest root;
    return manifest->layer_count == count && layer < count &&
           nzk_merkle_climb(&root, &card->leaves[layer + 1], &manifest->layers[layer].path,
                            count + 1, layer + 1) &&
           memcmp(&root, &manifest->model_id, sizeof root) == 0;
}

nzk_status nzk_output_check(const nzk_manifest *manifest, nzk_error *error)
{
    const nzk_statement *statement = &manifest->statement;
    nzk_encoded_point expected;
    nzk_status status =
        nzk_commit_tokens(&expected, statement->answer_tokens, statement->answer_length,
                          &manifest->output_blinder, error);
    const nzk_encoded_point *last = &manifest->layers[manifest->layer_count - 1].boundary;
    if (status == NZK_OK && memcmp(&expected, last, sizeof expected) != 0)
        return nzk_fail(error, NZK_REJECTED,
                        "the last boundary does not open to the answer's tokens");
    return status;
}
