/* The tokenizer's two hash tables. Their keys may be hostile, so each hashes with a random seed. */
#ifndef NZK_TOKENIZER_TABLES_H
#define NZK_TOKENIZER_TABLES_H

#include "src/base/bytes.h"
#include "src/base/status.h"

#define NZK_NO_TOKEN UINT32_MAX

/* A token's text, as a range of some nzk_bytes. */
typedef struct {
    uint32_t offset, size;
    uint32_t id;
} nzk_spelling;

/* From text to id. Fill `text` and `spellings`, then index it. */
typedef struct {
    nzk_bytes text;
    nzk_bytes spellings; /* an array of nzk_spelling */
    uint32_t *slots;     /* 11 bits of the hash, then a spelling's index plus one; or 0 */
    size_t mask;
    uint64_t seed[2];
} nzk_vocabulary;

const nzk_spelling *nzk_vocabulary_list(size_t *count, const nzk_vocabulary *vocabulary);
/* A text that is listed twice is NZK_BAD_INPUT. */
nzk_status nzk_vocabulary_index(nzk_vocabulary *vocabulary, nzk_error *error);
uint32_t nzk_vocabulary_find(const nzk_vocabulary *vocabulary, const void *text, size_t size);
void nzk_vocabulary_free(nzk_vocabulary *vocabulary);

typedef struct {
    uint32_t left, right;
    uint32_t number; /* a merge's rank or a trie's node, from 1; 0 in an empty slot */
    uint32_t id;
} nzk_pair;

typedef struct {
    nzk_pair *slots;
    size_t mask;
    uint64_t seed[2];
} nzk_pairs;

/* Makes room for `most` pairs. Free `slots` afterwards. */
nzk_status nzk_pairs_start(nzk_pairs *pairs, size_t most, nzk_error *error);
/* The pair's slot, or the empty one where it belongs. */
nzk_pair *nzk_pairs_find(const nzk_pairs *pairs, uint32_t left, uint32_t right);
/* A pair that is there already is replaced. */
void nzk_pairs_put(nzk_pairs *pairs, const nzk_pair *list, size_t count);

#endif
