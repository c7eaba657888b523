/* What repack, timestamp and merge do to an archive in memory. */
#include <string.h>

#include "formats/archive.h"
#include "src/base/hex.h"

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

static nzk_status merge_proofs(nzk_archive *archive, const nzk_archive *other, nzk_error *error)
{
    nzk_status status = NZK_OK;
    for (size_t i = 0; i < other->proof_count && status == NZK_OK; i++) {
        const nzk_archived_proof *proof = &other->proofs[i];
        if (nzk_archive_has_claims(archive, proof->cover))
            continue;
        nzk_bytes copy = {0};
        status = copy_bytes(&copy, &proof->bytes, error);
        if (status == NZK_OK)
            nzk_archive_put_proof(archive, proof->cover, &copy);
        nzk_bytes_free(&copy);
    }
    return status;
}

nzk_status nzk_archive_merge(nzk_archive *archive, const nzk_archive *other, nzk_error *error)
{
    if (nzk_manifest_compare(&archive->manifest, &other->manifest, error) != NZK_OK)
        return NZK_BAD_INPUT;
    nzk_status status = is_attested(other) ? merge_spelling(archive, other, error) : NZK_OK;
    if (status == NZK_OK && archive->card == NULL)
        status = nzk_archive_repack(archive, other->card, error);
    if (status == NZK_OK)
        status = merge_proofs(archive, other, error);
    for (size_t i = 0; i < other->signature_count && status == NZK_OK; i++)
        if (!nzk_archive_has_signer(archive, &other->signatures[i].signer))
            status = nzk_archive_put_signature(archive, &other->signatures[i], error);
    for (size_t i = 0; i < other->timestamp_count && status == NZK_OK; i++)
        status = nzk_archive_put_timestamp(archive, &other->timestamps[i], error);
    return status;
}
