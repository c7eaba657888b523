/* The claim of an archive: given this prompt and these settings, the model answers this. */
#ifndef NZK_STATEMENT_STATEMENT_H
#define NZK_STATEMENT_STATEMENT_H

#include "src/base/bytes.h"
#include "src/base/hash.h"
#include "src/curve/point.h"

enum {
    NZK_MAX_ID = 256, /* bytes */
    NZK_TIME_TEXT = sizeof "2026-03-01T09:30:00Z",
    NZK_NONCE_MIN = 16,
    NZK_NONCE_MAX = 64,
    NZK_MAX_TOKENS = 8192,  /* prompt and answer together */
    NZK_MAX_TEXT = 1 << 20, /* bytes of a prompt, and of an answer */
    NZK_TEMPERATURE_ONE = 1000000,
    NZK_TEMPERATURE_MAX = 100 * NZK_TEMPERATURE_ONE
};

typedef enum {
    NZK_STOP_LIMIT,    /* the answer has max_tokens tokens, and the last is no end token */
    NZK_STOP_END_TOKEN /* its last token is an end token */
} nzk_stop;

typedef struct {
    uint32_t max_tokens;
    uint32_t temperature; /* in millionths; 0 is greedy */
    size_t nonce_size;    /* 0 for none */
    uint8_t nonce[NZK_NONCE_MAX];
} nzk_settings;

/* Owns its arrays. */
typedef struct {
    uint32_t format; /* of the archive and its proofs: 1 or 2; left at 0, it counts as 1 */
    bool private_prompt;
    nzk_encoded_point prompt_commitment; /* B_-1, to the token ids; if private */
    uint32_t prompt_length;
    uint32_t *prompt_tokens; /* NULL if private */
    nzk_bytes prompt;        /* UTF-8; empty if private */
    uint32_t answer_length;
    uint32_t *answer_tokens;
    nzk_bytes answer; /* UTF-8, with U+FFFD for bytes that are not */
    nzk_settings settings;
    nzk_stop stop;
    bool split;       /* blocks are proved as attention and MLP */
    uint8_t salt[32]; /* fresh for each run; the boundaries' blinders derive from it */

    /* Empty in format 1. Both are only what the provider says, and no answer depends on them. */
    char id[NZK_MAX_ID + 1];          /* the request's, or empty; see labels.h */
    char claimed_time[NZK_TIME_TEXT]; /* when the answer was given */
} nzk_statement;

/* Covers every field; the format decides the tag. docs/format.md, "The statement". */
nzk_digest nzk_statement_digest(const nzk_statement *statement);

void nzk_statement_free(nzk_statement *statement);

/* The tokens that the model reads: all but the answer's last. A boundary holds at most this many
 * lines of `width` integers. */
static inline uint32_t nzk_statement_positions(const nzk_statement *statement)
{
    return statement->prompt_length + statement->answer_length - 1;
}

#endif
