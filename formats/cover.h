/* What one proof of an archive covers: a run of layers or half a block, at a run of positions.
 * Every cover follows from the manifest; a file chooses only which of them it holds proofs for. */
#ifndef NZK_FORMATS_COVER_H
#define NZK_FORMATS_COVER_H

#include "formats/manifest.h"

enum {
    /* A manifest has one claim for each layer, or two for a split block. No claim is under two
     * proofs, so this bounds an archive's proofs too. */
    NZK_MAX_CLAIMS = 2 * NZK_MAX_LAYERS
};

typedef struct {
    uint32_t first_layer, layer_count;
    nzk_half half; /* NZK_WHOLE covers every claim of the layers, so both halves of a split block */
    uint32_t first_position, position_count; /* of the tokens that the model reads */
} nzk_cover;

/* The cover of one claim, if `half` is one that nzk_manifest_halves gives for the layer. */
nzk_cover nzk_cover_of_claim(const nzk_manifest *manifest, uint32_t layer, nzk_half half);

/* The cover of a joint proof: every claim of the manifest. */
nzk_cover nzk_cover_of_all(const nzk_manifest *manifest);

static inline bool nzk_cover_is_joint(nzk_cover cover)
{
    return cover.layer_count > 1;
}

static inline bool nzk_cover_has_layer(nzk_cover cover, uint32_t layer)
{
    return layer >= cover.first_layer && layer - cover.first_layer < cover.layer_count;
}

bool nzk_cover_equal(nzk_cover a, nzk_cover b);
/* Whether some claim is under both. */
bool nzk_cover_overlaps(nzk_cover a, nzk_cover b);

/* The cover of each claim under `cover`, in the order of layers and halves. Returns how many. */
size_t nzk_cover_split(nzk_cover out[NZK_MAX_CLAIMS], const nzk_manifest *manifest,
                       nzk_cover cover);
size_t nzk_cover_claim_count(const nzk_manifest *manifest, nzk_cover cover);

#endif
