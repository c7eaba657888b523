#include "formats/cover.h"

#include "src/base/check.h"

nzk_cover nzk_cover_of_claim(const nzk_manifest *manifest, uint32_t layer, nzk_half half)
{
    return (nzk_cover){
        .first_layer = layer,
        .layer_count = 1,
        .half = half,
        .position_count = nzk_statement_positions(&manifest->statement),
    };
}

nzk_cover nzk_cover_of_all(const nzk_manifest *manifest)
{
    nzk_cover cover = nzk_cover_of_claim(manifest, 0, NZK_WHOLE);
    cover.layer_count = manifest->layer_count;
    return cover;
}

bool nzk_cover_equal(nzk_cover a, nzk_cover b)
{
    return a.first_layer == b.first_layer && a.layer_count == b.layer_count && a.half == b.half &&
           a.first_position == b.first_position && a.position_count == b.position_count;
}

bool nzk_cover_overlaps(nzk_cover a, nzk_cover b)
{
    return (nzk_cover_has_layer(a, b.first_layer) || nzk_cover_has_layer(b, a.first_layer)) &&
           (a.half == b.half || a.half == NZK_WHOLE || b.half == NZK_WHOLE);
}

size_t nzk_cover_split(nzk_cover out[NZK_MAX_CLAIMS], const nzk_manifest *manifest, nzk_cover cover)
{
    NZK_CHECK(cover.first_layer + cover.layer_count <= manifest->layer_count);
    size_t count = 0;
    for (uint32_t layer = cover.first_layer; nzk_cover_has_layer(cover, layer); layer++) {
        nzk_half halves[2];
        unsigned half_count = nzk_manifest_halves(halves, manifest, layer);
        for (unsigned i = 0; i < half_count; i++)
            if (cover.half == NZK_WHOLE || cover.half == halves[i])
                out[count++] = nzk_cover_of_claim(manifest, layer, halves[i]);
    }
    return count;
}

size_t nzk_cover_claim_count(const nzk_manifest *manifest, nzk_cover cover)
{
    nzk_cover singles[NZK_MAX_CLAIMS];
    return nzk_cover_split(singles, manifest, cover);
}
