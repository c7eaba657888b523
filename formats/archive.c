/* The archive in memory. */
#include "formats/archive.h"

#include <string.h>

#include "src/base/hex.h"

void nzk_archive_free(nzk_archive *archive)
{
    nzk_manifest_free(&archive->manifest);
    for (uint32_t layer = 0; layer < NZK_MAX_LAYERS; layer++)
        for (nzk_half half = NZK_WHOLE; half <= NZK_MLP_HALF; half++)
            nzk_bytes_free(&archive->proofs[layer][half]);
    for (size_t i = 0; i < NZK_MAX_TIMESTAMPS; i++)
        nzk_bytes_free(&archive->timestamps[i]);
    nzk_card_free(archive->card);
    nzk_bytes_free(&archive->manifest_text);
    *archive = (nzk_archive){0};
}

nzk_status nzk_archive_manifest_text(nzk_bytes *out, const nzk_archive *archive, nzk_error *error)
{
    const nzk_bytes *text = &archive->manifest_text;
    nzk_manifest stored = {0};
    bool unchanged = text->data != NULL &&
                     nzk_manifest_decode(&stored, text->data, text->size, NULL) == NZK_OK &&
                     nzk_manifest_compare(&stored, &archive->manifest, NULL) == NZK_OK;
    nzk_manifest_free(&stored);
    if (!unchanged)
        return nzk_manifest_encode(out, &archive->manifest, error);
    nzk_bytes_append(out, text->data, text->size);
    return out->failed ? nzk_no_memory(error) : NZK_OK;
}

size_t nzk_archive_covers(nzk_cover out[NZK_MAX_CLAIMS], const nzk_archive *archive)
{
    return nzk_cover_split(out, &archive->manifest, nzk_cover_of_all(&archive->manifest));
}

const nzk_bytes *nzk_archive_proof(const nzk_archive *archive, nzk_cover cover)
{
    const nzk_bytes *proof = &archive->proofs[cover.first_layer][cover.half];
    return nzk_cover_is_joint(cover) || proof->data == NULL ? NULL : proof;
}

void nzk_archive_put_proof(nzk_archive *archive, nzk_cover cover, nzk_bytes *proof)
{
    nzk_archive_drop_proofs(archive, cover);
    archive->proofs[cover.first_layer][cover.half] = *proof;
    *proof = (nzk_bytes){0};
}

void nzk_archive_drop_proofs(nzk_archive *archive, nzk_cover cover)
{
    nzk_cover singles[NZK_MAX_CLAIMS];
    size_t count = nzk_cover_split(singles, &archive->manifest, cover);
    for (size_t i = 0; i < count; i++)
        nzk_bytes_free(&archive->proofs[singles[i].first_layer][singles[i].half]);
}

bool nzk_archive_has_layer(const nzk_archive *archive, uint32_t layer)
{
    nzk_half halves[2];
    unsigned count = nzk_manifest_halves(halves, &archive->manifest, layer);
    return archive->proofs[layer][halves[0]].data != NULL &&
           archive->proofs[layer][halves[count - 1]].data != NULL;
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
    return true;
}

nzk_status nzk_archive_repack(nzk_archive *archive, const nzk_card *card, nzk_error *error)
{
    const nzk_digest *named = &archive->manifest.model_id;
    if (card != NULL && memcmp(&card->id, named, sizeof *named) != 0) {
        char found[2 * sizeof *named + 1], wanted[2 * sizeof *named + 1];
        return nzk_fail(error, NZK_BAD_INPUT, "the card is of model %s, and the archive names %s",
                        nzk_hex_encode(found, &card->id, sizeof *named),
                        nzk_hex_encode(wanted, named, sizeof *named));
    }
    nzk_card *before = archive->card;
    archive->card = nzk_card_share(card);
    nzk_card_free(before);
    return NZK_OK;
}

static size_t find_signer(const nzk_archive *archive, const nzk_signer *signer)
{
    size_t index = 0;
    while (index < archive->signature_count &&
           memcmp(&archive->signatures[index].signer, signer, sizeof *signer) != 0)
        index++;
    return index;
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

static bool same_bytes(const nzk_bytes *a, const nzk_bytes *b)
{
    return a->size == b->size && (a->size == 0 || memcmp(a->data, b->data, a->size) == 0);
}

static nzk_status copy_bytes(nzk_bytes *out, const nzk_bytes *from, nzk_error *error)
{
    nzk_bytes_free(out);
    nzk_bytes_append(out, from->data, from->size);
    return out->failed ? nzk_no_memory(error) : NZK_OK;
}

nzk_status nzk_archive_put_timestamp(nzk_archive *archive, const nzk_bytes *reply, nzk_error *error)
{
    for (size_t i = 0; i < archive->timestamp_count; i++)
        if (same_bytes(&archive->timestamps[i], reply))
            return NZK_OK;
    if (archive->timestamp_count == NZK_MAX_TIMESTAMPS)
        return nzk_fail(error, NZK_BAD_INPUT, "there are more time stamps than the limit of %d",
                        NZK_MAX_TIMESTAMPS);
    nzk_status status = copy_bytes(&archive->timestamps[archive->timestamp_count], reply, error);
    archive->timestamp_count += status == NZK_OK;
    return status;
}

static bool is_attested(const nzk_archive *archive)
{
    return archive->signature_count > 0 || archive->timestamp_count > 0;
}

/* Signatures cover the manifest's spelling, so the joined archive takes the one that is signed. */
static nzk_status merge_spelling(nzk_archive *archive, const nzk_archive *other, nzk_error *error)
{
    nzk_bytes ours = {0}, theirs = {0};
    nzk_status status = nzk_archive_manifest_text(&ours, archive, error);
    if (status == NZK_OK)
        status = nzk_archive_manifest_text(&theirs, other, error);
    if (status == NZK_OK && !same_bytes(&ours, &theirs))
        status = is_attested(archive)
                     ? nzk_fail(error, NZK_BAD_INPUT,
                                "the manifests say the same in different spellings, and each is "
                                "signed or time-stamped as it stands")
                     : copy_bytes(&archive->manifest_text, &theirs, error);
    nzk_bytes_free(&ours);
    nzk_bytes_free(&theirs);
    return status;
}

nzk_status nzk_archive_merge(nzk_archive *archive, const nzk_archive *other, nzk_error *error)
{
    if (nzk_manifest_compare(&archive->manifest, &other->manifest, error) != NZK_OK)
        return NZK_BAD_INPUT;
    nzk_status status = is_attested(other) ? merge_spelling(archive, other, error) : NZK_OK;
    if (status == NZK_OK && archive->card == NULL)
        status = nzk_archive_repack(archive, other->card, error);
    for (uint32_t layer = 0; layer < archive->manifest.layer_count; layer++)
        for (nzk_half half = NZK_WHOLE; half <= NZK_MLP_HALF && status == NZK_OK; half++)
            if (archive->proofs[layer][half].data == NULL &&
                other->proofs[layer][half].data != NULL)
                status =
                    copy_bytes(&archive->proofs[layer][half], &other->proofs[layer][half], error);
    for (size_t i = 0; i < other->signature_count && status == NZK_OK; i++)
        if (find_signer(archive, &other->signatures[i].signer) == archive->signature_count)
            status = nzk_archive_put_signature(archive, &other->signatures[i], error);
    for (size_t i = 0; i < other->timestamp_count && status == NZK_OK; i++)
        status = nzk_archive_put_timestamp(archive, &other->timestamps[i], error);
    return status;
}
