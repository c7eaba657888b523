/* C1 and C2: the model is the expected one, and the boundaries give the stored chain. */
#include "audit/engine.h"
#include "audit/words.h"
#include "src/statement/chain.h"
#include "src/statement/claim.h"

_Static_assert((int)NZK_AUDIT_PATH_MAX == (int)NZK_MAX_PATH, "a layer shows its whole path");

/* On which side each sibling stands follows from the leaf's place alone. */
static void find_sides(nzk_audit_layer *layer, size_t leaves, size_t index)
{
    bool from_root[NZK_MAX_PATH];
    size_t depth = 0;
    for (; leaves > 1; depth++) {
        size_t left = nzk_merkle_split(leaves);
        from_root[depth] = index >= left;
        leaves = from_root[depth] ? leaves - left : left;
        index -= from_root[depth] ? left : 0;
    }
    for (size_t step = 0; step < depth; step++)
        layer->sibling_is_left[step] = from_root[depth - 1 - step];
}

static void check_path(nzk_audit *audit, const nzk_card *card, uint32_t index)
{
    nzk_audit_layer *layer = &audit->layers[index];
    bool holds = nzk_path_holds(&audit->engine->archive.manifest, card, index);
    layer->path_state = holds ? NZK_STATE_PASSED : NZK_STATE_FAILED;
    layer->leaf = card->leaves[index + 1];
    layer->weight_rows = nzk_card_row_count(card, index);
    for (size_t step = 0; step < layer->path_length; step++) {
        const nzk_digest *below = step > 0 ? &layer->nodes[step - 1] : &layer->leaf;
        const nzk_digest *sibling = &layer->siblings[step];
        layer->nodes[step] = layer->sibling_is_left[step] ? nzk_merkle_node(sibling, below)
                                                          : nzk_merkle_node(below, sibling);
    }
}

static nzk_status check_paths(nzk_audit *audit, const nzk_card *card, nzk_error *error)
{
    if (nzk_layer_count(&card->description) != audit->layer_count)
        return nzk_fail(error, NZK_REJECTED, "the archive has %u layers, and the model has %u",
                        audit->layer_count, nzk_layer_count(&card->description));
    nzk_status status = NZK_OK;
    for (uint32_t layer = 0; layer < audit->layer_count; layer++) {
        check_path(audit, card, layer);
        if (status == NZK_OK && audit->layers[layer].path_state != NZK_STATE_PASSED)
            status =
                nzk_fail(error, NZK_REJECTED, "the Merkle path of %s does not lead to the model id",
                         nzk_say_layer(audit, layer, NZK_WHOLE).text);
    }
    return status;
}

static nzk_status check_ids(const nzk_audit *audit, nzk_error *error)
{
    const nzk_card *carried = audit->engine->archive.card;
    if (audit->expected_from != NZK_EXPECTED_NONE &&
        !same_digest(&audit->model_id, &audit->expected_id))
        return nzk_fail(error, NZK_REJECTED, "the archive is of model %s, not of the expected %s",
                        nzk_say_digest(&audit->model_id).text,
                        nzk_say_digest(&audit->expected_id).text);
    if (carried != NULL && !same_digest(&carried->id, &audit->model_id))
        return nzk_fail(error, NZK_REJECTED, "the manifest names model %s, but model/ holds %s",
                        nzk_say_digest(&audit->model_id).text, nzk_say_digest(&carried->id).text);
    return NZK_OK;
}

void nzk_check_model(nzk_audit *audit)
{
    const nzk_known_model *model = audit->engine->model;
    nzk_error error;
    for (uint32_t layer = 0; layer < audit->layer_count; layer++)
        find_sides(&audit->layers[layer], audit->layer_count + 1, layer + 1);
    nzk_status paths = model != NULL ? check_paths(audit, model->card, &error) : NZK_OK;
    if (check_ids(audit, &error) != NZK_OK || paths != NZK_OK)
        nzk_check_set(audit, NZK_CHECK_MODEL, NZK_STATE_FAILED, "%s", error.message);
    else if (audit->expected_from == NZK_EXPECTED_NONE)
        nzk_check_set(audit, NZK_CHECK_MODEL, NZK_STATE_SKIPPED, "no model is expected");
    else if (model == NULL)
        nzk_check_set(audit, NZK_CHECK_MODEL, NZK_STATE_SKIPPED,
                      "the id is the expected one, but the paths need the card");
    else
        nzk_check_set(audit, NZK_CHECK_MODEL, NZK_STATE_PASSED,
                      "the expected id; all %u Merkle paths lead to it", audit->layer_count);
}

static bool is_point(const nzk_encoded_point *encoded)
{
    nzk_point point;
    return nzk_point_decode(&point, encoded);
}

/* Points are decoded here too, because no proof that an audit on a budget reads may touch them. */
static const char *link_fault(const nzk_audit_layer *layer)
{
    if (!same_digest(&layer->chain_stored, &layer->chain_recomputed))
        return "its digest does not follow from its boundary and the link before";
    if (!is_point(&layer->boundary))
        return "its boundary commitment is not a point of the curve";
    if (layer->proof_count == 2 && !is_point(&layer->middle))
        return "its middle commitment is not a point of the curve";
    return NULL;
}

void nzk_check_chain(nzk_audit *audit)
{
    nzk_digest digests[NZK_MAX_LAYERS];
    nzk_chain_recompute(digests, &audit->engine->archive.manifest);
    audit->chain_start = nzk_chain_start();
    bool broken = false;
    for (uint32_t index = 0; index < audit->layer_count; index++) {
        nzk_audit_layer *layer = &audit->layers[index];
        layer->chain_recomputed = digests[index];
        layer->link = broken ? NZK_LINK_AFTER_BREAK : NZK_LINK_OK;
        const char *fault = broken ? NULL : link_fault(layer);
        if (fault == NULL)
            continue;
        broken = true;
        layer->link = NZK_LINK_BROKEN;
        nzk_check_set(audit, NZK_CHECK_CHAIN, NZK_STATE_FAILED, "the chain breaks at %s: %s",
                      nzk_say_layer(audit, index, NZK_WHOLE).text, fault);
    }
    if (!broken)
        nzk_check_set(audit, NZK_CHECK_CHAIN, NZK_STATE_PASSED,
                      "all %u links follow from the boundaries", audit->layer_count);
}
