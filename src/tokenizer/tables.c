#include "src/tokenizer/tables.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/hash.h"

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

const nzk_spelling *nzk_vocabulary_list(size_t *count, const nzk_vocabulary *vocabulary)
{
    *count = vocabulary->spellings.size / sizeof(nzk_spelling);
    return (const nzk_spelling *)vocabulary->spellings.data;
}

static uint32_t *slot_of(const nzk_vocabulary *vocabulary, const uint8_t *text, size_t size)
{
    uint64_t hash = size;
    for (size_t at = 0; at < size;) {
        uint64_t word = 0;
        for (size_t end = size - at < 8 ? size : at + 8; at < end; at++)
            word = word << 8 | text[at];
        hash = mix(vocabulary->seed, hash, word);
    }
    const nzk_spelling *list = (const nzk_spelling *)vocabulary->spellings.data;
    for (size_t at = spread(hash);; at++) {
        uint32_t *slot = &vocabulary->slots[at & vocabulary->mask];
        if (*slot == 0)
            return slot;
        const nzk_spelling *found = &list[*slot - 1];
        if (found->size == size && memcmp(vocabulary->text.data + found->offset, text, size) == 0)
            return slot;
    }
}

nzk_status nzk_vocabulary_index(nzk_vocabulary *vocabulary, nzk_error *error)
{
    size_t count = 0;
    const nzk_spelling *list = nzk_vocabulary_list(&count, vocabulary);
    vocabulary->mask = mask_for(count);
    vocabulary->slots = calloc(vocabulary->mask + 1, sizeof *vocabulary->slots);
    if (vocabulary->slots == NULL || vocabulary->text.failed || vocabulary->spellings.failed)
        return nzk_no_memory(error);
    nzk_status status = nzk_random(vocabulary->seed, sizeof vocabulary->seed, error);
    for (size_t i = 0; i < count && status == NZK_OK; i++) {
        const uint8_t *text = vocabulary->text.data + list[i].offset;
        uint32_t *slot = slot_of(vocabulary, text, list[i].size);
        if (*slot != 0)
            return nzk_fail(error, NZK_BAD_INPUT, "model.vocab lists \"%.*s\" twice",
                            (int)list[i].size, text);
        *slot = (uint32_t)i + 1;
    }
    return status;
}

uint32_t nzk_vocabulary_find(const nzk_vocabulary *vocabulary, const void *text, size_t size)
{
    uint32_t slot = *slot_of(vocabulary, text, size);
    const nzk_spelling *list = (const nzk_spelling *)vocabulary->spellings.data;
    return slot == 0 ? NZK_NO_TOKEN : list[slot - 1].id;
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
    pairs->slots = calloc(pairs->mask + 1, sizeof *pairs->slots);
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
