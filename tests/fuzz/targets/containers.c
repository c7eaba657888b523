/* Archives, cards and keys, with their checksums mended, and the manifest alone. */
#include <stdio.h>
#include <string.h>

#include "formats/archive.h"
#include "formats/claims.h"
#include "formats/log/entry.h"
#include "formats/signature.h"
#include "formats/timestamp.h"
#include "formats/wrapping/tar_layout.h"
#include "prover/secrets/key.h"
#include "tests/fuzz/targets.h"

static void mend_tar_checksums(nzk_bytes *tar)
{
    enum {
        CHECKSUM_AT = 148,
        CHECKSUM_SIZE = 8
    };
    for (size_t at = 0; at + NZK_TAR_BLOCK <= tar->size; at += NZK_TAR_BLOCK) {
        uint8_t *header = tar->data + at;
        if (memcmp(header + NZK_TAR_MAGIC_AT, "ustar", 5) != 0)
            continue;
        memset(header + CHECKSUM_AT, ' ', CHECKSUM_SIZE);
        unsigned sum = 0;
        for (size_t i = 0; i < NZK_TAR_BLOCK; i++)
            sum += header[i];
        (void)snprintf((char *)header + CHECKSUM_AT, CHECKSUM_SIZE, "%06o", sum);
    }
}

/* Checksums would stop nearly every mutation at the door. So an input that starts with a name is
 * taken as a tar stream: its checksums are mended, and it goes into one raw zstd block. */
static nzk_bytes as_container(const uint8_t *data, size_t size)
{
    nzk_bytes file = {0}, tar = {0};
    if (size == 0 || size > 1 << 17 || data[0] < '.' || data[0] > 'z') {
        nzk_bytes_append(&file, data, size);
        return file;
    }
    nzk_bytes_append(&tar, data, size);
    mend_tar_checksums(&tar);
    size_t block = size << 3 | 1;
    const uint8_t header[] = {0x28,
                              0xB5,
                              0x2F,
                              0xFD,
                              0,
                              0x58,
                              (uint8_t)block,
                              (uint8_t)(block >> 8),
                              (uint8_t)(block >> 16)};
    nzk_bytes_append(&file, header, sizeof header);
    nzk_bytes_append(&file, tar.data, tar.size);
    nzk_bytes_free(&tar);
    return file;
}

/* Each claim is under exactly one cover. */
static void check_covers(const nzk_archive *archive)
{
    const nzk_manifest *manifest = &archive->manifest;
    nzk_cover covers[NZK_MAX_CLAIMS];
    size_t claims = 0, count = nzk_archive_covers(covers, archive);
    for (size_t i = 0; i < count; i++)
        claims += nzk_cover_claim_count(manifest, covers[i]);
    fuzz_expect(claims == nzk_cover_claim_count(manifest, nzk_cover_of_all(manifest)));
    fuzz_expect(manifest->statement.format == 2 || !nzk_archive_is_joint(archive));
}

static void use_archive(const nzk_archive *archive)
{
    check_covers(archive);
    nzk_error error;
    nzk_timestamp stamp;
    const nzk_bytes *text = &archive->manifest_text;
    for (size_t i = 0; i < archive->signature_count; i++)
        fuzz_expect(nzk_signature_check(&archive->signatures[i], text, &error) != NZK_SYSTEM);
    for (size_t i = 0; i < archive->timestamp_count; i++) {
        nzk_status status =
            nzk_timestamp_check(&stamp, &archive->timestamps[i], text, NULL, &error);
        fuzz_expect(status != NZK_SYSTEM || strstr(error.message, "OpenSSL") != NULL);
        fuzz_expect(!stamp.trusted);
    }
    for (uint32_t layer = 0; archive->card != NULL && layer < archive->manifest.layer_count;
         layer++) {
        nzk_layer_claim claim;
        if (nzk_path_holds(&archive->manifest, archive->card, layer) &&
            nzk_claim_build(&claim, &archive->manifest, archive->card, layer, NZK_WHOLE, &error) ==
                NZK_OK)
            fuzz_expect(claim.layer == layer);
    }
}

/* Written and read again, it has the same entry in a log, and brings no proof to a merge. */
static void write_and_read(nzk_archive *archive)
{
    static nzk_archive again;
    nzk_bytes file = {0};
    nzk_log_record before, after;
    nzk_error error;
    nzk_log_describe(&before, archive);
    fuzz_must(nzk_archive_encode(&file, archive, &error), &error);
    fuzz_must(nzk_archive_decode(&again, file.data, file.size, &error), &error);
    nzk_log_describe(&after, &again);
    fuzz_expect(nzk_log_entry_equal(&before.entry, &after.entry));
    fuzz_expect(nzk_archive_merge(archive, &again, &error) != NZK_SYSTEM &&
                archive->proof_count == again.proof_count);
    nzk_archive_free(&again);
    nzk_bytes_free(&file);
}

bool fuzz_archive(const uint8_t *data, size_t size)
{
    nzk_bytes file = as_container(data, size);
    nzk_archive archive;
    nzk_error error;
    bool good = nzk_archive_decode(&archive, file.data, file.size, &error) == NZK_OK;
    if (good) {
        use_archive(&archive);
        write_and_read(&archive);
    }
    nzk_archive_free(&archive);
    nzk_bytes_free(&file);
    return good;
}

bool fuzz_manifest(const uint8_t *data, size_t size)
{
    nzk_manifest manifest, again;
    nzk_error error;
    if (nzk_manifest_decode(&manifest, data, size, &error) != NZK_OK)
        return false;
    nzk_bytes text = {0};
    fuzz_expect(nzk_manifest_encode(&text, &manifest, &error) == NZK_OK);
    fuzz_expect(nzk_manifest_decode(&again, text.data, text.size, &error) == NZK_OK);
    fuzz_expect(nzk_manifest_compare(&manifest, &again, &error) == NZK_OK);
    nzk_bytes_free(&text);
    nzk_manifest_free(&again);
    nzk_manifest_free(&manifest);
    return true;
}

bool fuzz_card(const uint8_t *data, size_t size)
{
    nzk_bytes file = as_container(data, size), written = {0};
    nzk_card *card = NULL, *again = NULL;
    nzk_error error;
    bool good = nzk_card_decode(&card, file.data, file.size, &error) == NZK_OK;
    if (good) {
        fuzz_expect(nzk_card_encode(&written, card, &error) == NZK_OK);
        fuzz_expect(nzk_card_decode(&again, written.data, written.size, &error) == NZK_OK);
        fuzz_expect(memcmp(&card->id, &again->id, sizeof card->id) == 0);
    }
    nzk_card_free(again);
    nzk_card_free(card);
    nzk_bytes_free(&written);
    nzk_bytes_free(&file);
    return good;
}

static bool decodes_as_key(const uint8_t *data, size_t size)
{
    nzk_key key;
    nzk_error error;
    bool good = nzk_key_decode(&key, data, size, &error) == NZK_OK;
    fuzz_expect(good == (key.card != NULL));
    nzk_key_free(&key);
    return good;
}

/* As it is, and again with its closing digest mended. */
bool fuzz_key(const uint8_t *data, size_t size)
{
    bool good = decodes_as_key(data, size);
    if (good || size < sizeof(nzk_digest))
        return good;
    nzk_bytes mended = {0};
    nzk_digest digest = nzk_sha256(data, size - sizeof digest);
    nzk_bytes_append(&mended, data, size - sizeof digest);
    nzk_bytes_append(&mended, &digest, sizeof digest);
    good = decodes_as_key(mended.data, mended.size);
    nzk_bytes_free(&mended);
    return good;
}
