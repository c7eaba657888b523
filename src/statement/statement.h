/* The claim of an archive: given this prompt and these settings, the model answers this. */
#ifndef NZK_STATEMENT_STATEMENT_H
#define NZK_STATEMENT_STATEMENT_H

#include "src/base/bytes.h"
#include "src/base/hash.h"
#include "src/curve/point.h"

enum {
    NZK_FORMAT_VERSION = 1,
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
    uint32_t format; /* of the archive and its proofs */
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
} nzk_statement;

/* Covers every field. */
nzk_digest nzk_statement_digest(const nzk_statement *statement);

void nzk_statement_free(nzk_statement *statement);

/* The tokens that the model reads: all but the answer's last. Every boundary but the last holds
 * this many lines of `width` integers. */
static inline uint32_t nzk_statement_positions(const nzk_statement *statement)
{
    return statement->prompt_length + statement->answer_length - 1;
}

#endif
