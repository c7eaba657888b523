/* From an archive's bytes to the archive. Every member must be one that the manifest allows. */
#include <stdio.h>
#include <string.h>

#include "formats/archive_members.h"
#include "formats/card_members.h"
#include "formats/identify.h"
#include "src/base/hex.h"

void nzk_name_proof_member(char out[NZK_MEMBER_NAME_SIZE], nzk_cover cover)
{
    static const char *const infixes[] = {"", ".attention", ".mlp"};
    if (nzk_cover_is_joint(cover))
        (void)snprintf(out, NZK_MEMBER_NAME_SIZE, "proofs/joint.bin");
    else
        (void)snprintf(out, NZK_MEMBER_NAME_SIZE, "proofs/%03u%s.bin", cover.first_layer,
                       infixes[cover.half]);
}

void nzk_name_signature_member(char out[NZK_MEMBER_NAME_SIZE], const nzk_signer *signer)
{
    char hex[2 * sizeof *signer + 1];
    (void)snprintf(out, NZK_MEMBER_NAME_SIZE, "signatures/%s.sig",
                   nzk_hex_encode(hex, signer, sizeof *signer));
}

void nzk_name_timestamp_member(char out[NZK_MEMBER_NAME_SIZE], size_t index)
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
        return nzk_wrong_file(error, NZK_FILE_CARD, NZK_AN_ARCHIVE);
    if (member == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "this is not %s: it has no %s at its top",
                        NZK_AN_ARCHIVE, NZK_MEMBER_MANIFEST);
    nzk_status status = nzk_manifest_decode(&out->manifest, member->data, member->size, error);
    if (status != NZK_OK)
        return nzk_about_member(status, member, error);
    return copy_member(&out->manifest_text, member, NZK_MAX_MANIFEST_SIZE, error);
}

static nzk_status take_proof(nzk_archive *out, nzk_container *container, nzk_cover cover,
                             nzk_error *error)
{
    char name[NZK_MEMBER_NAME_SIZE];
    nzk_name_proof_member(name, cover);
    const nzk_member *member = nzk_container_take(container, name);
    if (member == NULL)
        return NZK_OK;
    /* With two proofs of one claim, a verdict would depend on which of them was looked at. */
    if (nzk_archive_is_joint(out))
        return nzk_fail(
            error, NZK_BAD_INPUT,
            "%s stands beside proofs/joint.bin; an archive holds either a joint proof or "
            "proofs by layer",
            name);
    nzk_bytes proof = {0};
    nzk_status status =
        copy_member(&proof, member, nzk_proof_size_limit(out->manifest.statement.format), error);
    if (status == NZK_OK)
        nzk_archive_put_proof(out, cover, &proof);
    nzk_bytes_free(&proof);
    return status;
}

/* A member that this does not take, such as a joint proof in format 1, is refused as unknown. */
static nzk_status take_proofs(nzk_archive *out, nzk_container *container, nzk_error *error)
{
    nzk_cover all = nzk_cover_of_all(&out->manifest), singles[NZK_MAX_CLAIMS];
    size_t count = nzk_cover_split(singles, &out->manifest, all);
    nzk_status status =
        out->manifest.statement.format == 2 ? take_proof(out, container, all, error) : NZK_OK;
    for (size_t i = 0; i < count && status == NZK_OK; i++)
        status = take_proof(out, container, singles[i], error);
    return status;
}

static bool names_a_signer(nzk_signer *out, const char *name)
{
    char hex[2 * sizeof *out + 1], expected[NZK_MEMBER_NAME_SIZE];
    if (sscanf(name, "signatures/%64[0-9a-f]", hex) != 1 ||
        nzk_hex_decode(out->bytes, NULL, sizeof *out, sizeof *out, hex, NULL) != NZK_OK)
        return false;
    nzk_name_signature_member(expected, out);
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
        nzk_name_timestamp_member(name, i);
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
                        kind == NZK_FILE_TAR ? "an uncompressed tar" : "a gzip", NZK_AN_ARCHIVE);
    /* `curl -o answer.nzk` saves whatever the server says. */
    if (size >= 2 && memcmp(data, "{\"", 2) == 0)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "this is JSON, not %s; a server sends that with an error, and with the "
                        "status 202 until the proof is made",
                        NZK_AN_ARCHIVE);
    if (kind != NZK_FILE_ZSTD)
        return nzk_wrong_file(error, nzk_identify(data, size), NZK_AN_ARCHIVE);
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

nzk_status nzk_archive_decode_manifest(nzk_digest *run, nzk_manifest *manifest, const uint8_t *data,
                                       size_t size, nzk_error *error)
{
    nzk_container container;
    nzk_status status = nzk_container_open(&container, data, size, error);
    if (status != NZK_OK)
        return status;
    const nzk_member *member = nzk_container_take(&container, NZK_MEMBER_MANIFEST);
    if (member == NULL)
        status = nzk_fail(error, NZK_BAD_INPUT, "it has no %s", NZK_MEMBER_MANIFEST);
    else
        *run = nzk_sha256(member->data, member->size);
    if (member != NULL && manifest != NULL)
        status = nzk_about_member(nzk_manifest_decode(manifest, member->data, member->size, error),
                                  member, error);
    nzk_container_free(&container);
    return status;
}
