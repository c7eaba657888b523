/* manifest.yaml: all that an archive claims. Decoding checks its form and limits, not its truth. */
#ifndef NZK_FORMATS_MANIFEST_H
#define NZK_FORMATS_MANIFEST_H

#include "src/layers/claim.h"
#include "src/statement/merkle.h"

enum {
    NZK_MAX_MANIFEST_SIZE = 10 << 20
};

typedef struct {
    /* B_layer. In format 1 it should be a point, which decoding does not check. In format 2 only
     * the last layer's should; the other boundaries and the middles are digests of rows of points.
     */
    nzk_encoded_point boundary;
    nzk_encoded_point middle; /* of a block in a split statement; otherwise zeros */
    nzk_digest chain;
    nzk_merkle_path path;
} nzk_manifest_layer;

/* Starts as {0} and owns its arrays. claims.h builds and checks one. */
typedef struct {
    nzk_digest model_id;
    nzk_statement statement;
    nzk_scalar output_blinder; /* opens the last boundary */
    uint32_t layer_count;      /* from 3 to NZK_MAX_LAYERS */
    nzk_manifest_layer *layers;
} nzk_manifest;

nzk_status nzk_manifest_decode(nzk_manifest *out, const uint8_t *text, size_t size,
                               nzk_error *error);
/* Appends. Equal manifests give equal bytes. */
nzk_status nzk_manifest_encode(nzk_bytes *out, const nzk_manifest *manifest, nzk_error *error);
void nzk_manifest_free(nzk_manifest *manifest);

/* NZK_REJECTED, naming the first thing that differs, unless the two are equal in every field. */
nzk_status nzk_manifest_compare(const nzk_manifest *a, const nzk_manifest *b, nzk_error *error);

/* Needs no card. */
nzk_layer_kind nzk_manifest_kind(const nzk_manifest *manifest, uint32_t layer);

/* Whether the layer is a block of a split statement. */
bool nzk_manifest_has_middle(const nzk_manifest *manifest, uint32_t layer);

/* The claims of a layer: NZK_WHOLE, or both halves. Returns how many. */
unsigned nzk_manifest_halves(nzk_half out[2], const nzk_manifest *manifest, uint32_t layer);

#endif
