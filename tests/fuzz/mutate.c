/* Mutations that keep JSON and YAML well formed. Their parsers are libraries without coverage, so
 * libFuzzer gets no hint of how close a mutation of single bytes has come. */
#include <ctype.h>

#include "tests/fuzz/input.h"
#include "tests/support/support.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

/* clang-format off */
static const char *const values[] = {
    "0", "1", "2", "3", "-1", "16", "63", "64", "65", "255", "256", "257", "512", "8192", "32768",
    "65536", "131072", "1048576", "16777216", "2147483647", "2147483648", "4294967295",
    "4294967296", "9223372036854775807", "-9223372036854775808", "18446744073709551615",
    "0.0", "0.5", "0.999999", "0.000001", "1.0", "1e-320", "1e-30", "1e30", "1e308", "-0.0",
    "true", "false", "null", "[]", "{}", "[0]", "[\"a\"]", "[[]]", "\"\"", "\" \"", "\"<u>\"",
    "\"\\u0000\"", "\"\\n\"", "\"\\u202e\"", "\"\xF0\x9F\x8D\xB5\"", "NaN", "Infinity"};
/* clang-format on */

typedef struct {
    size_t start, end;
} span;

static bool is_in_word(uint8_t byte)
{
    return isalnum(byte) || byte == '.' || byte == '_' || byte == '-';
}

/* The word at or after a place, with its quotes if it has them. */
static span word_at(const uint8_t *data, size_t size, size_t place)
{
    while (place < size && !is_in_word(data[place]))
        place++;
    span word = {place, place};
    while (word.start > 0 && is_in_word(data[word.start - 1]))
        word.start--;
    while (word.end < size && is_in_word(data[word.end]))
        word.end++;
    bool quoted =
        word.start > 0 && word.end < size && data[word.start - 1] == '"' && data[word.end] == '"';
    return quoted ? (span){word.start - 1, word.end + 1} : word;
}

/* The same, but the value if that word is a key. */
static span value_at(const uint8_t *data, size_t size, size_t place)
{
    span word = word_at(data, size, place);
    return word.end < size && data[word.end] == ':' ? word_at(data, size, word.end) : word;
}

/* The line or the item of a list around a place, with the mark that ends it. */
static span item_at(const uint8_t *data, size_t size, size_t place, uint8_t mark)
{
    span item = {place, place};
    while (item.start > 0 && data[item.start - 1] != mark)
        item.start--;
    while (item.end < size && data[item.end++] != mark) {
    }
    return item;
}

static size_t replace(uint8_t *data, size_t size, size_t room, span old, const void *with,
                      size_t length)
{
    if (size - (old.end - old.start) + length > room)
        return LLVMFuzzerMutate(data, size, room);
    nzk_bytes tail = fuzz_copy((fuzz_input){with, length});
    nzk_bytes_append(&tail, data + old.end, size - old.end);
    if (tail.size > 0)
        memcpy(data + old.start, tail.data, tail.size);
    size = old.start + tail.size;
    nzk_bytes_free(&tail);
    return size;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    test_random random = {seed};
    if (size == 0 || memchr(data, 0, size) != NULL || test_random_below(&random, 2) == 0)
        return LLVMFuzzerMutate(data, size, room);
    size_t here = test_random_below(&random, size), there = test_random_below(&random, size);
    uint8_t mark = test_random_below(&random, 2) == 0 ? '\n' : ',';
    const char *value = values[test_random_below(&random, COUNT(values))];
    span item = item_at(data, size, here, mark), other = value_at(data, size, there);
    switch (test_random_below(&random, 6)) {
    case 0:
        return replace(data, size, room, item, "", 0);
    case 1:
        other = item_at(data, size, there, mark);
        return replace(data, size, room, (span){item.start, item.start}, data + other.start,
                       other.end - other.start);
    case 2:
        return replace(data, size, room, value_at(data, size, here), data + other.start,
                       other.end - other.start);
    default:
        return replace(data, size, room, value_at(data, size, here), value, strlen(value));
    }
}
