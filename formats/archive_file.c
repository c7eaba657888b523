/* The archive as it is stored. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/archive.h"
#include "formats/card_members.h"
#include "formats/stored.h"
#include "src/base/file.h"
#include "src/base/hex.h"

static const char wanted[] = "a proof archive";

static void name_proof(char out[NZK_MEMBER_NAME_SIZE], uint32_t layer, nzk_half half)
{
    static const char *const infixes[] = {"", ".attention", ".mlp"};
    (void)snprintf(out, NZK_MEMBER_NAME_SIZE, "proofs/%03u%s.bin", layer, infixes[half]);
}

static void name_signature(char out[NZK_MEMBER_NAME_SIZE], const nzk_signer *signer)
{
    char hex[2 * sizeof *signer + 1];
    (void)snprintf(out, NZK_MEMBER_NAME_SIZE, "signatures/%s.sig",
                   nzk_hex_encode(hex, signer, sizeof *signer));
}

static void name_timestamp(char out[NZK_MEMBER_NAME_SIZE], size_t index)
{
    (void)snprintf(out, NZK_MEMBER_NAME_SIZE, "signatures/%03zu.tsr", index);
}

static nzk_status copy_member(nzk_bytes *out, const nzk_member *member, size_t limit,
                              nzk_error *error)
{
    if (member->size > limit)
        return nzk_fail(error, NZK_BAD_INPUT, "%s is larger than the limit of %zu bytes",
                        member->name, limit);
    nzk_bytes_append(out, member->data, member->size);
    return out->failed ? nzk_no_memory(error) : NZK_OK;
}

static nzk_status take_manifest(nzk_archive *out, nzk_container *container, nzk_error *error)
{
    const nzk_member *member = nzk_container_take(container, NZK_MEMBER_MANIFEST);
    if (member == NULL && nzk_container_take(container, NZK_MEMBER_DESCRIPTION) != NULL &&
        nzk_container_take(container, "proofs/000.bin") == NULL)
        return nzk_wrong_file(error, NZK_FILE_CARD, wanted);
    if (member == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "this is not %s: it has no %s at its top", wanted,
                        NZK_MEMBER_MANIFEST);
    nzk_status status = nzk_manifest_decode(&out->manifest, member->data, member->size, error);
    if (status != NZK_OK)
        return nzk_about_file(status, member->name, error);
    return copy_member(&out->manifest_text, member, NZK_MAX_MANIFEST_SIZE, error);
}

static nzk_status take_proofs(nzk_archive *out, nzk_container *container, nzk_error *error)
{
    nzk_status status = NZK_OK;
    for (uint32_t layer = 0; layer < out->manifest.layer_count; layer++) {
        nzk_half halves[2];
        unsigned count = nzk_manifest_halves(halves, &out->manifest, layer);
        for (unsigned i = 0; i < count && status == NZK_OK; i++) {
            char name[NZK_MEMBER_NAME_SIZE];
            name_proof(name, layer, halves[i]);
            const nzk_member *member = nzk_container_take(container, name);
            if (member != NULL)
                status =
                    copy_member(&out->proofs[layer][halves[i]], member, NZK_MAX_PROOF_SIZE, error);
        }
    }
    return status;
}

static bool names_a_signer(nzk_signer *out, const char *name)
{
    char hex[2 * sizeof *out + 1], expected[NZK_MEMBER_NAME_SIZE];
    if (sscanf(name, "signatures/%64[0-9a-f]", hex) != 1 ||
        nzk_hex_decode(out->bytes, NULL, sizeof *out, sizeof *out, hex, NULL) != NZK_OK)
        return false;
    name_signature(expected, out);
    return strcmp(name, expected) == 0;
}

static nzk_status take_signatures(nzk_archive *out, nzk_container *container, nzk_error *error)
{
    for (size_t i = 0; i < container->count; i++) {
        nzk_member *member = &container->members[i];
        nzk_signature signature;
        if (member->folder || !names_a_signer(&signature.signer, member->name))
            continue;
        member->taken = true;
        if (member->size != sizeof signature.bytes)
            return nzk_fail(error, NZK_BAD_INPUT, "%s has %zu bytes; a signature has %zu",
                            member->name, member->size, sizeof signature.bytes);
        memcpy(signature.bytes, member->data, member->size);
        nzk_status status = nzk_archive_put_signature(out, &signature, error);
        if (status != NZK_OK)
            return status;
    }
    return NZK_OK;
}

static nzk_status take_timestamps(nzk_archive *out, nzk_container *container, nzk_error *error)
{
    nzk_status status = NZK_OK;
    for (size_t i = 0; i < NZK_MAX_TIMESTAMPS && status == NZK_OK; i++) {
        char name[NZK_MEMBER_NAME_SIZE];
        name_timestamp(name, i);
        const nzk_member *member = nzk_container_take(container, name);
        if (member != NULL)
            status = copy_member(&out->timestamps[out->timestamp_count++], member,
                                 NZK_MAX_TIMESTAMP_SIZE, error);
    }
    return status;
}

nzk_status nzk_archive_decode(nzk_archive *out, const uint8_t *data, size_t size, nzk_error *error)
{
    *out = (nzk_archive){0};
    nzk_file_kind kind = nzk_file_kind_of(data, size);
    if (kind == NZK_FILE_TAR || kind == NZK_FILE_GZIP)
        return nzk_fail(error, NZK_BAD_INPUT, "this is %s file, not %s; pack it with `tar --zstd`",
                        kind == NZK_FILE_TAR ? "an uncompressed tar" : "a gzip", wanted);
    if (kind != NZK_FILE_ZSTD)
        return nzk_wrong_file(error, nzk_identify(data, size), wanted);
    nzk_container container;
    nzk_status status = nzk_container_open(&container, data, size, error);
    if (status == NZK_OK)
        status = take_manifest(out, &container, error);
    if (status == NZK_OK)
        status = take_proofs(out, &container, error);
    if (status == NZK_OK)
        status = take_signatures(out, &container, error);
    if (status == NZK_OK)
        status = take_timestamps(out, &container, error);
    if (status == NZK_OK)
        status = nzk_card_from_members(&out->card, &container, error);
    if (status == NZK_OK)
        status = nzk_container_check_taken(&container, error);
    nzk_container_free(&container);
    if (status != NZK_OK) {
        nzk_archive_free(out);
        return status;
    }
    out->file_digest = nzk_sha256(data, size);
    out->file_size = size;
    return NZK_OK;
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
    for (uint32_t layer = 0; layer < archive->manifest.layer_count; layer++) {
        for (nzk_half half = NZK_WHOLE; half <= NZK_MLP_HALF; half++) {
            const nzk_bytes *proof = &archive->proofs[layer][half];
            if (proof->size > NZK_MAX_PROOF_SIZE)
                return nzk_fail(error, NZK_BAD_INPUT,
                                "the proof of layer %u is larger than the limit of %d bytes", layer,
                                NZK_MAX_PROOF_SIZE);
            if (proof->data != NULL)
                name_proof(add_member(members, count, proof->data, proof->size)->name, layer, half);
        }
    }
    for (size_t i = 0; i < archive->signature_count; i++) {
        const nzk_signature *signature = &archive->signatures[i];
        name_signature(add_member(members, count, signature->bytes, sizeof signature->bytes)->name,
                       &signature->signer);
    }
    for (size_t i = 0; i < archive->timestamp_count; i++) {
        const nzk_bytes *reply = &archive->timestamps[i];
        name_timestamp(add_member(members, count, reply->data, reply->size)->name, i);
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

nzk_status nzk_archive_read(nzk_archive *out, const char *path, nzk_error *error)
{
    *out = (nzk_archive){0};
    nzk_bytes file;
    nzk_status status = nzk_read_stored(&file, path, NZK_MAX_CONTAINER_SIZE, wanted, error);
    if (status == NZK_OK)
        status = nzk_about_file(nzk_archive_decode(out, file.data, file.size, error), path, error);
    nzk_bytes_free(&file);
    return status;
}

nzk_status nzk_archive_write(const char *path, const nzk_archive *archive, nzk_error *error)
{
    nzk_bytes file = {0};
    nzk_status status = nzk_about_file(nzk_archive_encode(&file, archive, error), path, error);
    if (status == NZK_OK)
        status = nzk_file_write(path, file.data, file.size, 0, error);
    nzk_bytes_free(&file);
    return status;
}
