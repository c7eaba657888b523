/* The archive in memory. */
#include "formats/archive.h"

#include <string.h>

#include "formats/wrapping/container.h"

void nzk_archive_free(nzk_archive *archive)
{
    nzk_manifest_free(&archive->manifest);
    for (uint32_t layer = 0; layer < NZK_MAX_LAYERS; layer++)
        for (nzk_half half = NZK_WHOLE; half <= NZK_MLP_HALF; half++)
            nzk_bytes_free(&archive->proofs[layer][half]);
    for (size_t i = 0; i < NZK_MAX_TIMESTAMPS; i++)
        nzk_bytes_free(&archive->timestamps[i]);
    nzk_bytes_free(&archive->joint_proof);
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
    const nzk_bytes *proof = nzk_cover_is_joint(cover)
                                 ? &archive->joint_proof
                                 : &archive->proofs[cover.first_layer][cover.half];
    return proof->data == NULL ? NULL : proof;
}

void nzk_archive_put_proof(nzk_archive *archive, nzk_cover cover, nzk_bytes *proof)
{
    nzk_archive_drop_proofs(archive, cover);
    *(nzk_cover_is_joint(cover) ? &archive->joint_proof
                                : &archive->proofs[cover.first_layer][cover.half]) = *proof;
    *proof = (nzk_bytes){0};
}

void nzk_archive_drop_proofs(nzk_archive *archive, nzk_cover cover)
{
    nzk_cover singles[NZK_MAX_CLAIMS];
    size_t count = nzk_cover_split(singles, &archive->manifest, cover);
    nzk_bytes_free(&archive->joint_proof);
    for (size_t i = 0; i < count; i++)
        nzk_bytes_free(&archive->proofs[singles[i].first_layer][singles[i].half]);
}

size_t nzk_proof_size_limit(uint32_t format)
{
    return format == 2 ? NZK_MAX_CONTAINER_SIZE : 1 << 20;
}

bool nzk_archive_is_joint(const nzk_archive *archive)
{
    return archive->joint_proof.data != NULL;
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
    const nzk_bytes *proofs = archive->proofs[layer];
    return proofs[NZK_WHOLE].size + proofs[NZK_ATTENTION_HALF].size + proofs[NZK_MLP_HALF].size;
}

bool nzk_archive_is_receipt(const nzk_archive *archive)
{
    for (uint32_t layer = 0; layer < archive->manifest.layer_count; layer++)
        for (nzk_half half = NZK_WHOLE; half <= NZK_MLP_HALF; half++)
            if (archive->proofs[layer][half].data != NULL)
                return false;
    return !nzk_archive_is_joint(archive);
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
