#include "src/tokenizer/tables.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/hash.h"

enum {
    INDEX_BITS = 21,
    INDEX_MASK = (1 << INDEX_BITS) - 1
};

static uint64_t mix(const uint64_t seed[2], uint64_t state, uint64_t word)
{
    __uint128_t product = (__uint128_t)(word ^ seed[0]) * (state ^ seed[1]);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* One product leaves neighbouring keys in step, which linear probing punishes under some seeds. */
static size_t spread(uint64_t hash)
{
    return (size_t)(((hash ^ hash >> 32) * 0x9E3779B97F4A7C15U) >> 32);
}

/* A table is at most half full. */
static size_t mask_for(size_t count)
{
    size_t size = 2;
    while (size < 2 * count)
        size *= 2;
    return size - 1;
}

/* A fresh page from calloc that is read and then written would fault twice. */
static void *empty_slots(size_t count, size_t size)
{
    void *slots = malloc(count * size);
    if (slots != NULL)
        explicit_bzero(slots, count * size);
    return slots;
}

const nzk_spelling *nzk_vocabulary_list(size_t *count, const nzk_vocabulary *vocabulary)
{
    *count = vocabulary->spellings.size / sizeof(nzk_spelling);
    return (const nzk_spelling *)vocabulary->spellings.data;
}

static uint64_t load(const uint8_t *text, size_t size)
{
    uint64_t word = 0;
    memcpy(&word, text, size);
    return word;
}

/* Together with the size, the words determine the text; the last may overlap the one before. */
static size_t hash_text(const uint64_t seed[2], const uint8_t *text, size_t size)
{
    uint64_t hash = size, last = 0;
    for (size_t at = 0; at + 8 < size; at += 8)
        hash = mix(seed, hash, load(text + at, 8));
    if (size >= 8)
        last = load(text + size - 8, 8);
    else if (size >= 4)
        last = load(text, 4) << 32 | load(text + size - 4, 4);
    else if (size > 0)
        last = (uint64_t)text[0] << 16 | (uint64_t)text[size / 2] << 8 | text[size - 1];
    return spread(mix(seed, hash, last));
}

/* The text's slot, or the empty one where it belongs. */
static uint32_t *slot_of(const nzk_vocabulary *vocabulary, const uint8_t *text, size_t size,
                         size_t hash)
{
    const nzk_spelling *list = (const nzk_spelling *)vocabulary->spellings.data;
    for (size_t at = hash;; at++) {
        uint32_t *slot = &vocabulary->slots[at & vocabulary->mask];
        if (*slot == 0)
            return slot;
        if ((*slot ^ hash) >> INDEX_BITS != 0)
            continue;
        const nzk_spelling *found = &list[(*slot & INDEX_MASK) - 1];
        if (found->size == size && memcmp(vocabulary->text.data + found->offset, text, size) == 0)
            return slot;
    }
}

nzk_status nzk_vocabulary_index(nzk_vocabulary *vocabulary, nzk_error *error)
{
    size_t count = 0;
    const nzk_spelling *list = nzk_vocabulary_list(&count, vocabulary);
    vocabulary->mask = mask_for(count);
    vocabulary->slots = empty_slots(vocabulary->mask + 1, sizeof *vocabulary->slots);
    if (vocabulary->slots == NULL || vocabulary->text.failed || vocabulary->spellings.failed)
        return nzk_no_memory(error);
    nzk_status status = nzk_random(vocabulary->seed, sizeof vocabulary->seed, error);
    for (size_t i = 0; i < count && status == NZK_OK; i++) {
        const uint8_t *text = vocabulary->text.data + list[i].offset;
        size_t hash = hash_text(vocabulary->seed, text, list[i].size);
        uint32_t *slot = slot_of(vocabulary, text, list[i].size, hash);
        if (*slot != 0)
            return nzk_fail(error, NZK_BAD_INPUT, "model.vocab lists \"%.*s\" twice",
                            (int)list[i].size, text);
        *slot = (uint32_t)(hash >> INDEX_BITS << INDEX_BITS | (i + 1));
    }
    return status;
}

uint32_t nzk_vocabulary_find(const nzk_vocabulary *vocabulary, const void *text, size_t size)
{
    uint32_t slot = *slot_of(vocabulary, text, size, hash_text(vocabulary->seed, text, size));
    const nzk_spelling *list = (const nzk_spelling *)vocabulary->spellings.data;
    return slot == 0 ? NZK_NO_TOKEN : list[(slot & INDEX_MASK) - 1].id;
}

void nzk_vocabulary_free(nzk_vocabulary *vocabulary)
{
    nzk_bytes_free(&vocabulary->text);
    nzk_bytes_free(&vocabulary->spellings);
    free(vocabulary->slots);
}

nzk_status nzk_pairs_start(nzk_pairs *pairs, size_t most, nzk_error *error)
{
    pairs->mask = mask_for(most);
    pairs->slots = empty_slots(pairs->mask + 1, sizeof *pairs->slots);
    if (pairs->slots == NULL)
        return nzk_no_memory(error);
    return nzk_random(pairs->seed, sizeof pairs->seed, error);
}

nzk_pair *nzk_pairs_find(const nzk_pairs *pairs, uint32_t left, uint32_t right)
{
    for (size_t at = spread(mix(pairs->seed, left, right));; at++) {
        nzk_pair *pair = &pairs->slots[at & pairs->mask];
        if (pair->number == 0 || (pair->left == left && pair->right == right))
            return pair;
    }
}

void nzk_pairs_put(nzk_pairs *pairs, const nzk_pair *list, size_t count)
{
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(
            &pairs->slots[spread(mix(pairs->seed, list[i].left, list[i].right)) & pairs->mask]);
    for (size_t i = 0; i < count; i++)
        *nzk_pairs_find(pairs, list[i].left, list[i].right) = list[i];
}
