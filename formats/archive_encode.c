/* From an archive to its bytes. */
#include <stdlib.h>

#include "formats/archive_members.h"
#include "formats/card_members.h"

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

static nzk_member *add_member(nzk_member *members, size_t *count, const void *data, size_t size)
{
    nzk_member *member = &members[(*count)++];
    *member = (nzk_member){.data = data, .size = size};
    return member;
}

/* Adds all but the manifest and the card. */
static nzk_status list_members(nzk_member *members, size_t *count, const nzk_archive *archive,
                               nzk_error *error)
{
    uint32_t format = archive->manifest.statement.format;
    if (format != 2 && nzk_archive_is_joint(archive))
        return nzk_fail(error, NZK_BAD_INPUT, "format 1 has no joint proof");
    for (size_t i = 0; i < archive->proof_count; i++) {
        nzk_cover cover = archive->proofs[i].cover;
        const nzk_bytes *proof = &archive->proofs[i].bytes;
        /* Format 2's limit is the container's, which packing enforces. */
        if (format != 2 && proof->size > nzk_proof_size_limit(format))
            return nzk_fail(error, NZK_BAD_INPUT,
                            "the proof of layer %u is larger than the limit of %zu bytes",
                            cover.first_layer, nzk_proof_size_limit(format));
        nzk_name_proof_member(add_member(members, count, proof->data, proof->size)->name, cover);
    }
    for (size_t i = 0; i < archive->signature_count; i++) {
        const nzk_signature *signature = &archive->signatures[i];
        nzk_name_signature_member(
            add_member(members, count, signature->bytes, sizeof signature->bytes)->name,
            &signature->signer);
    }
    for (size_t i = 0; i < archive->timestamp_count; i++) {
        const nzk_bytes *reply = &archive->timestamps[i];
        nzk_name_timestamp_member(add_member(members, count, reply->data, reply->size)->name, i);
    }
    return NZK_OK;
}

nzk_status nzk_archive_encode(nzk_bytes *out, const nzk_archive *archive, nzk_error *error)
{
    nzk_member *members = calloc(NZK_MAX_MEMBERS, sizeof *members);
    if (members == NULL)
        return nzk_no_memory(error);
    nzk_bytes manifest = {0}, description = {0};
    nzk_status status = nzk_archive_manifest_text(&manifest, archive, error);
    members[0] = (nzk_member){NZK_MEMBER_MANIFEST, .data = manifest.data, .size = manifest.size};
    size_t count = 1;
    if (status == NZK_OK)
        status = list_members(members, &count, archive, error);
    if (archive->card != NULL) {
        nzk_card_to_members(members + count, &description, archive->card);
        count += NZK_CARD_MEMBERS;
    }
    if (status == NZK_OK)
        status = description.failed ? nzk_no_memory(error)
                                    : nzk_container_pack(out, members, count, error);
    nzk_bytes_free(&manifest);
    nzk_bytes_free(&description);
    free(members);
    return status;
}
