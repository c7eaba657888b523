/* The rows of the layers view, which are the places that the auditor can be at in an archive. */
#ifndef NZK_TUI_PLACE_H
#define NZK_TUI_PLACE_H

#include "audit/audit.h"

/* A layer, or one half of a split block if that has a proof of its own. */
typedef struct {
    uint32_t layer;
    nzk_half half;
} tui_place;

/* The proofs of a place are layers[place.layer].proofs[first, end). */
typedef struct {
    size_t first, end;
} tui_proofs;

tui_proofs tui_proofs_at(const nzk_audit *audit, tui_place place);

/* Places in the order of the layers view. */
size_t tui_place_count(const nzk_audit *audit);
size_t tui_place_index(const nzk_audit *audit, tui_place place);
tui_place tui_place_at(const nzk_audit *audit, size_t index);

/* Whether its proof, its link of the chain or its Merkle path has failed. */
bool tui_place_has_failed(const nzk_audit *audit, tui_place place);

/* Whether the archive has a joint proof that failed, which leaves open which layer is false. */
bool tui_joint_has_failed(const nzk_audit *audit);

#endif
