/* Taking one input apart into choices and pieces. */
#ifndef NZK_TESTS_FUZZ_INPUT_H
#define NZK_TESTS_FUZZ_INPUT_H

#include <string.h>

#include "src/base/bytes.h"
#include "tests/fuzz/targets.h"

#define COUNT(array) ((uint32_t)(sizeof(array) / sizeof *(array)))

typedef struct {
    const uint8_t *data;
    size_t size;
} fuzz_input;

/* From `least` to `most`, for one byte; an input that has run out gives `least`. */
static inline uint32_t fuzz_choose(fuzz_input *in, uint32_t least, uint32_t most)
{
    if (in->size == 0)
        return least;
    in->size--;
    return least + *in->data++ % (most - least + 1);
}

/* Below `count`, or 0 if that is 0, for two bytes, the high one first. */
static inline size_t fuzz_choose_place(fuzz_input *in, size_t count)
{
    size_t high = fuzz_choose(in, 0, 255), place = high << 8 | fuzz_choose(in, 0, 255);
    return count > 0 ? place % count : 0;
}

/* Takes all up to the next `mark` or the end, and the mark. */
static inline fuzz_input fuzz_cut(fuzz_input *in, char mark)
{
    const uint8_t *found = memchr(in->data, mark, in->size);
    fuzz_input piece = {in->data, found != NULL ? (size_t)(found - in->data) : in->size};
    size_t taken = piece.size + (found != NULL);
    *in = (fuzz_input){in->data + taken, in->size - taken};
    return piece;
}

/* A string to free, with no spare byte after it, so that ASan sees a read past its end. */
static inline char *fuzz_string(fuzz_input in)
{
    char *text = strndup((const char *)in.data, in.size);
    fuzz_expect(text != NULL);
    return text;
}

static inline nzk_bytes fuzz_copy(fuzz_input in)
{
    nzk_bytes copy = {0};
    nzk_bytes_append(&copy, in.data, in.size);
    fuzz_expect(!copy.failed);
    return copy;
}

static inline bool fuzz_same(const nzk_bytes *a, const nzk_bytes *b)
{
    return a->size == b->size && (a->size == 0 || memcmp(a->data, b->data, a->size) == 0);
}

/* XORs the input over the bytes, as far as both go. */
static inline void fuzz_flip(void *bytes, size_t size, fuzz_input in)
{
    for (size_t i = 0; i < size && i < in.size; i++)
        ((uint8_t *)bytes)[i] ^= in.data[i];
}

#endif
