/* The archive in memory. */
#include "formats/archive.h"

#include <string.h>

#include "formats/wrapping/container.h"
#include "src/base/check.h"

void nzk_archive_free(nzk_archive *archive)
{
    nzk_manifest_free(&archive->manifest);
    for (size_t i = 0; i < archive->proof_count; i++)
        nzk_bytes_free(&archive->proofs[i].bytes);
    for (size_t i = 0; i < NZK_MAX_TIMESTAMPS; i++)
        nzk_bytes_free(&archive->timestamps[i]);
    nzk_card_free(archive->card);
    nzk_bytes_free(&archive->manifest_text);
    *archive = (nzk_archive){0};
}

size_t nzk_archive_covers(nzk_cover out[NZK_MAX_CLAIMS], const nzk_archive *archive)
{
    out[0] = nzk_cover_of_all(&archive->manifest);
    return nzk_archive_is_joint(archive) ? 1 : nzk_cover_split(out, &archive->manifest, out[0]);
}

const nzk_bytes *nzk_archive_proof(const nzk_archive *archive, nzk_cover cover)
{
    for (size_t i = 0; i < archive->proof_count; i++)
        if (nzk_cover_equal(archive->proofs[i].cover, cover))
            return &archive->proofs[i].bytes;
    return NULL;
}

static bool comes_before(nzk_cover a, nzk_cover b)
{
    return a.first_layer != b.first_layer ? a.first_layer < b.first_layer : a.half < b.half;
}

void nzk_archive_put_proof(nzk_archive *archive, nzk_cover cover, nzk_bytes *proof)
{
    NZK_CHECK(nzk_cover_is_joint(cover) || nzk_cover_claim_count(&archive->manifest, cover) == 1);
    nzk_archive_drop_proofs(archive, cover);
    size_t at = archive->proof_count++;
    for (; at > 0 && comes_before(cover, archive->proofs[at - 1].cover); at--)
        archive->proofs[at] = archive->proofs[at - 1];
    archive->proofs[at] = (nzk_archived_proof){cover, *proof};
    *proof = (nzk_bytes){0};
}

void nzk_archive_drop_proofs(nzk_archive *archive, nzk_cover cover)
{
    size_t kept = 0;
    for (size_t i = 0; i < archive->proof_count; i++)
        if (nzk_cover_overlaps(archive->proofs[i].cover, cover))
            nzk_bytes_free(&archive->proofs[i].bytes);
        else
            archive->proofs[kept++] = archive->proofs[i];
    archive->proof_count = kept;
}

size_t nzk_proof_size_limit(uint32_t format)
{
    return format == 2 ? NZK_MAX_CONTAINER_SIZE : 1 << 20;
}

bool nzk_archive_is_joint(const nzk_archive *archive)
{
    return archive->proof_count > 0 && nzk_cover_is_joint(archive->proofs[0].cover);
}

bool nzk_archive_has_claims(const nzk_archive *archive, nzk_cover cover)
{
    if (nzk_archive_is_joint(archive))
        return true;
    nzk_cover singles[NZK_MAX_CLAIMS];
    size_t count = nzk_cover_split(singles, &archive->manifest, cover);
    for (size_t i = 0; i < count; i++)
        if (nzk_archive_proof(archive, singles[i]) == NULL)
            return false;
    return true;
}

bool nzk_archive_has_layer(const nzk_archive *archive, uint32_t layer)
{
    return nzk_archive_has_claims(archive,
                                  nzk_cover_of_claim(&archive->manifest, layer, NZK_WHOLE));
}

size_t nzk_archive_layer_size(const nzk_archive *archive, uint32_t layer)
{
    size_t size = 0;
    for (size_t i = 0; i < archive->proof_count; i++) {
        const nzk_archived_proof *proof = &archive->proofs[i];
        if (proof->cover.first_layer == layer && !nzk_cover_is_joint(proof->cover))
            size += proof->bytes.size;
    }
    return size;
}

bool nzk_archive_is_receipt(const nzk_archive *archive)
{
    return archive->proof_count == 0;
}

static size_t find_signer(const nzk_archive *archive, const nzk_signer *signer)
{
    size_t index = 0;
    while (index < archive->signature_count &&
           memcmp(&archive->signatures[index].signer, signer, sizeof *signer) != 0)
        index++;
    return index;
}

bool nzk_archive_has_signer(const nzk_archive *archive, const nzk_signer *signer)
{
    return find_signer(archive, signer) < archive->signature_count;
}

nzk_status nzk_archive_put_signature(nzk_archive *archive, const nzk_signature *signature,
                                     nzk_error *error)
{
    size_t index = find_signer(archive, &signature->signer);
    if (index == NZK_MAX_SIGNATURES)
        return nzk_fail(error, NZK_BAD_INPUT, "there are more signatures than the limit of %d",
                        NZK_MAX_SIGNATURES);
    archive->signatures[index] = *signature;
    archive->signature_count += index == archive->signature_count;
    return NZK_OK;
}
