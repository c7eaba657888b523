/* Fiat-Shamir over SHA-256. A proof is the list of what the prover sent, with no framing, and
 * every byte is absorbed as it is written or read, so none can escape the challenges after it. */
#ifndef NZK_COMMIT_TRANSCRIPT_H
#define NZK_COMMIT_TRANSCRIPT_H

#include "src/base/bytes.h"
#include "src/base/hash.h"
#include "src/curve/point.h"

typedef struct {
    nzk_digest state;
    nzk_bytes *written;    /* the prover's proof so far */
    const uint8_t *unread; /* what the verifier has yet to read */
    size_t unread_size;
} nzk_transcript;

void nzk_transcript_start_writing(nzk_transcript *transcript, const nzk_digest *seed,
                                  nzk_bytes *proof);
void nzk_transcript_start_reading(nzk_transcript *transcript, const nzk_digest *seed,
                                  const uint8_t *proof, size_t size);

/* Takes in what both sides know, such as the state of another transcript. Nothing is sent. */
void nzk_transcript_absorb(nzk_transcript *transcript, const nzk_digest *digest);

void nzk_transcript_write_point(nzk_transcript *transcript, const nzk_point *point);
void nzk_transcript_write_scalar(nzk_transcript *transcript, const nzk_scalar *scalar);

/* NZK_REJECTED if the proof ends early or the encoding is not canonical. */
nzk_status nzk_transcript_read_points(nzk_point *out, size_t count, nzk_transcript *transcript,
                                      nzk_error *error);
nzk_status nzk_transcript_read_scalar(nzk_scalar *out, nzk_transcript *transcript,
                                      nzk_error *error);

/* A uniform scalar other than 0. The tag names its use. */
void nzk_transcript_challenge(nzk_scalar *out, nzk_transcript *transcript, const char *tag);

#endif
