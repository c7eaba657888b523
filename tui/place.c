#include "tui/place.h"
#include "audit/standing.h"

tui_proofs tui_proofs_at(const nzk_audit *audit, tui_place place)
{
    if (place.half == NZK_WHOLE)
        return (tui_proofs){0, audit->layers[place.layer].proof_count};
    return place.half == NZK_ATTENTION_HALF ? (tui_proofs){0, 1} : (tui_proofs){1, 2};
}

static size_t rows_of(const nzk_audit *audit, uint32_t layer)
{
    return audit->layers[layer].proof_count == 2 ? 3 : 1;
}

size_t tui_place_count(const nzk_audit *audit)
{
    return tui_place_index(audit, (tui_place){audit->layer_count, NZK_WHOLE});
}

size_t tui_place_index(const nzk_audit *audit, tui_place place)
{
    size_t index = (size_t)place.half;
    for (uint32_t layer = 0; layer < place.layer; layer++)
        index += rows_of(audit, layer);
    return index;
}

tui_place tui_place_at(const nzk_audit *audit, size_t index)
{
    uint32_t layer = 0;
    while (index >= rows_of(audit, layer))
        index -= rows_of(audit, layer++);
    return (tui_place){layer, (nzk_half)index};
}

bool tui_place_has_failed(const nzk_audit *audit, tui_place place)
{
    const nzk_audit_layer *layer = &audit->layers[place.layer];
    if (place.half == NZK_WHOLE) {
        if (layer->link == NZK_LINK_BROKEN || layer->path_state == NZK_STATE_FAILED)
            return true;
        /* A half that failed has a place of its own, and a joint proof's failure has none. */
        if (layer->proof_count == 2 || audit->joint != NULL)
            return false;
    }
    return nzk_proof_has_failed(&layer->proofs[tui_proofs_at(audit, place).first]);
}

bool tui_joint_has_failed(const nzk_audit *audit)
{
    return audit->joint != NULL && audit->joint->state == NZK_STATE_FAILED;
}
