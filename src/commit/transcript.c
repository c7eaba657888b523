#include "src/commit/transcript.h"

#include <string.h>

enum {
    ITEM_SIZE = 32
};

/* The byte after the state in each hash. */
enum {
    HASH_POINT = 1,
    HASH_SCALAR,
    HASH_TAG,
    HASH_LOW_HALF,
    HASH_HIGH_HALF,
    HASH_DIGEST
};

static nzk_digest hash_after(const nzk_digest *state, uint8_t kind, const void *data, size_t size)
{
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add(&hasher, state->bytes, sizeof state->bytes);
    nzk_hash_add(&hasher, &kind, 1);
    nzk_hash_add(&hasher, data, size);
    return nzk_hash_finish(&hasher);
}

void nzk_transcript_start_writing(nzk_transcript *transcript, const nzk_digest *seed,
                                  nzk_bytes *proof)
{
    *transcript = (nzk_transcript){.state = *seed, .written = proof};
}

void nzk_transcript_start_reading(nzk_transcript *transcript, const nzk_digest *seed,
                                  const uint8_t *proof, size_t size)
{
    *transcript = (nzk_transcript){.state = *seed, .unread = proof, .unread_size = size};
}

void nzk_transcript_absorb(nzk_transcript *transcript, const nzk_digest *digest)
{
    transcript->state = hash_after(&transcript->state, HASH_DIGEST, digest, sizeof *digest);
}

static void write_item(nzk_transcript *transcript, uint8_t kind, const uint8_t item[ITEM_SIZE])
{
    nzk_bytes_append(transcript->written, item, ITEM_SIZE);
    transcript->state = hash_after(&transcript->state, kind, item, ITEM_SIZE);
}

void nzk_transcript_write_point(nzk_transcript *transcript, const nzk_point *point)
{
    nzk_encoded_point encoded;
    nzk_point_encode(&encoded, point);
    write_item(transcript, HASH_POINT, encoded.bytes);
}

void nzk_transcript_write_scalar(nzk_transcript *transcript, const nzk_scalar *scalar)
{
    uint8_t encoded[ITEM_SIZE];
    nzk_scalar_encode(encoded, scalar);
    write_item(transcript, HASH_SCALAR, encoded);
}

static nzk_status read_items(nzk_transcript *transcript, uint8_t kind, size_t count,
                             nzk_error *error)
{
    if (count > transcript->unread_size / ITEM_SIZE)
        return nzk_fail(error, NZK_REJECTED, "the proof ends early");
    for (size_t i = 0; i < count; i++) {
        transcript->state = hash_after(&transcript->state, kind, transcript->unread, ITEM_SIZE);
        transcript->unread += ITEM_SIZE;
        transcript->unread_size -= ITEM_SIZE;
    }
    return NZK_OK;
}

nzk_status nzk_transcript_read_points(nzk_point *out, size_t count, nzk_transcript *transcript,
                                      nzk_error *error)
{
    const nzk_encoded_point *encoded = (const nzk_encoded_point *)transcript->unread;
    const nzk_status status = read_items(transcript, HASH_POINT, count, error);
    if (status == NZK_OK && !nzk_points_decode(out, encoded, count))
        return nzk_fail(error, NZK_REJECTED, "the proof holds bytes that encode no point");
    return status;
}

nzk_status nzk_transcript_read_scalar(nzk_scalar *out, nzk_transcript *transcript, nzk_error *error)
{
    const uint8_t *encoded = transcript->unread;
    const nzk_status status = read_items(transcript, HASH_SCALAR, 1, error);
    if (status == NZK_OK && !nzk_scalar_decode(out, encoded))
        return nzk_fail(error, NZK_REJECTED, "the proof holds a scalar that is not reduced");
    return status;
}

void nzk_transcript_challenge(nzk_scalar *out, nzk_transcript *transcript, const char *tag)
{
    do {
        transcript->state = hash_after(&transcript->state, HASH_TAG, tag, strlen(tag));
        const nzk_digest halves[2] = {hash_after(&transcript->state, HASH_LOW_HALF, "", 0),
                                      hash_after(&transcript->state, HASH_HIGH_HALF, "", 0)};
        nzk_scalar_from_uniform(out, (const uint8_t *)halves);
    } while (nzk_scalar_is_zero(out));
}
