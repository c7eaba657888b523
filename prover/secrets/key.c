#include "prover/secrets/key.h"

#include <openssl/crypto.h>
#include <string.h>

#include "formats/stored.h"
#include "formats/versions.h"
#include "formats/wrapping/container.h"
#include "src/base/file.h"

enum {
    KEY_VERSION = 1
};

/* Offsets. After the checksums come the card's file, and the SHA-256 of all before it. */
enum {
    FORMAT_AT = sizeof NZK_KEY_MAGIC - 1,
    SECRET_AT = FORMAT_AT + 4,
    COUNT_AT = SECRET_AT + NZK_SECRET_SIZE,
    CHECKSUMS_AT = COUNT_AT + 4,
    MAX_KEY_SIZE = NZK_MAX_CONTAINER_SIZE + (1 << 16)
};

static const char wanted[] = "a provider's key";

static uint32_t u32_at(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static void wipe(nzk_bytes *bytes)
{
    if (bytes->data != NULL)
        OPENSSL_cleanse(bytes->data, bytes->size);
    nzk_bytes_free(bytes);
}

static nzk_status damaged(nzk_error *error)
{
    return nzk_fail(error, NZK_BAD_INPUT, "the key is damaged or cut off; restore it from a copy");
}

nzk_status nzk_key_decode(nzk_key *out, const uint8_t *data, size_t size, nzk_error *error)
{
    *out = (nzk_key){0};
    nzk_file_kind kind = nzk_identify(data, size);
    if (kind == NZK_FILE_CARD)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "this is a model card, not %s; give the .key file that was made with it",
                        wanted);
    if (kind != NZK_FILE_KEY)
        return nzk_wrong_file(error, kind, wanted);
    if (size >= SECRET_AT && u32_at(data + FORMAT_AT) > KEY_VERSION)
        return nzk_format_too_new(error, u32_at(data + FORMAT_AT), KEY_VERSION);
    if (size < CHECKSUMS_AT + sizeof(nzk_digest))
        return damaged(error);
    size_t end = size - sizeof(nzk_digest), count = u32_at(data + COUNT_AT);
    nzk_digest digest = nzk_sha256(data, end);
    if (memcmp(&digest, data + end, sizeof digest) != 0 || u32_at(data + FORMAT_AT) == 0 ||
        count > NZK_MAX_LAYERS || CHECKSUMS_AT + count * NZK_CHECKSUM_SIZE > end)
        return damaged(error);
    size_t card_at = CHECKSUMS_AT + count * NZK_CHECKSUM_SIZE;
    nzk_status status = nzk_card_decode(&out->card, data + card_at, end - card_at, error);
    if (status != NZK_OK)
        return nzk_about_file(status, "the card inside", error);
    if (count != nzk_layer_count(&out->card->description)) {
        nzk_key_free(out);
        return damaged(error);
    }
    out->card_bytes = end - card_at;
    memcpy(out->secret, data + SECRET_AT, sizeof out->secret);
    memcpy(out->checksums, data + CHECKSUMS_AT, count * NZK_CHECKSUM_SIZE);
    return NZK_OK;
}

nzk_status nzk_key_encode(nzk_bytes *out, const nzk_key *key, nzk_error *error)
{
    static const uint8_t blank[32];
    size_t start = out->size;
    uint32_t count = nzk_layer_count(&key->card->description);
    nzk_bytes_append(out, NZK_KEY_MAGIC, FORMAT_AT);
    nzk_bytes_append_u32(out, KEY_VERSION);
    nzk_bytes_append(out, blank, NZK_SECRET_SIZE);
    nzk_bytes_append_u32(out, count);
    nzk_bytes_append(out, key->checksums, (size_t)count * NZK_CHECKSUM_SIZE);
    nzk_status status = nzk_card_encode(out, key->card, error);
    nzk_bytes_append(out, blank, sizeof(nzk_digest));
    if (status != NZK_OK || out->failed)
        return status != NZK_OK ? status : nzk_no_memory(error);
    /* The secret goes in last, so that the growing buffer leaves no copy of it behind. */
    memcpy(out->data + start + SECRET_AT, key->secret, sizeof key->secret);
    size_t end = out->size - sizeof(nzk_digest);
    nzk_digest digest = nzk_sha256(out->data + start, end - start);
    memcpy(out->data + end, &digest, sizeof digest);
    return NZK_OK;
}

nzk_status nzk_key_read(nzk_key *out, const char *path, nzk_error *error)
{
    *out = (nzk_key){0};
    nzk_bytes bytes;
    nzk_status status = nzk_read_stored(&bytes, path, MAX_KEY_SIZE, wanted, error);
    if (status == NZK_OK)
        status = nzk_about_file(nzk_key_decode(out, bytes.data, bytes.size, error), path, error);
    wipe(&bytes);
    return status;
}

nzk_status nzk_key_write(const char *path, const nzk_key *key, nzk_error *error)
{
    nzk_bytes bytes = {0};
    nzk_status status = nzk_about_file(nzk_key_encode(&bytes, key, error), path, error);
    if (status == NZK_OK)
        status =
            nzk_file_write(path, bytes.data, bytes.size, NZK_WRITE_SECRET | NZK_WRITE_NEW, error);
    wipe(&bytes);
    return status;
}

void nzk_key_free(nzk_key *key)
{
    nzk_card_free(key->card);
    OPENSSL_cleanse(key, sizeof *key);
    key->card = NULL;
}
