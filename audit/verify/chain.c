/* C2: each stored digest c_l is the hash of c_(l-1), the boundary B_l and l. Every proof's
 * transcript starts from its layer's digests, so no proof can be moved to another run. */
#include "audit/verify/checks.h"
#include "audit/verify/systems.h"
#include "formats/claims.h"

static bool is_point(const nzk_encoded_point *encoded)
{
    nzk_point point;
    return nzk_point_decode(&point, encoded);
}

/* Points are decoded here too, because an audit on a budget might read no proof that uses them. The
 * last boundary, which commits to the answer's tokens, is a point in every format. */
static nzk_status check_link(const nzk_case *item, uint32_t layer, const nzk_digest *recomputed,
                             nzk_error *error)
{
    const nzk_manifest *manifest = &item->archive->manifest;
    const nzk_manifest_layer *stored = &manifest->layers[layer];
    nzk_layer_kind kind = nzk_manifest_kind(manifest, layer);
    bool points = item->system->boundaries_are_points;
    if (!same_digest(&stored->chain, recomputed))
        return nzk_fail(error, NZK_REJECTED,
                        "its digest does not follow from its boundary and the link before");
    if ((points || kind == NZK_HEAD) && !is_point(&stored->boundary))
        return nzk_fail(error, NZK_REJECTED, "its boundary commitment is not a point of the curve");
    if (points && kind == NZK_BLOCK && manifest->statement.split && !is_point(&stored->middle))
        return nzk_fail(error, NZK_REJECTED, "its middle commitment is not a point of the curve");
    return NZK_OK;
}

nzk_status nzk_check_chain(nzk_state *state, nzk_case *item, nzk_error *error)
{
    const nzk_manifest *manifest = &item->archive->manifest;
    nzk_digest digests[NZK_MAX_LAYERS];
    nzk_chain_recompute(digests, manifest);
    for (uint32_t layer = 0; layer < manifest->layer_count; layer++) {
        nzk_status status = check_link(item, layer, &digests[layer], error);
        if (status != NZK_OK) {
            nzk_error_prefix(error, "the chain breaks at layer %u (%s)", layer,
                             nzk_layer_kind_name(nzk_manifest_kind(manifest, layer)));
            return status;
        }
        item->good_links = layer + 1;
    }
    *state = NZK_STATE_PASSED;
    return NZK_OK;
}
