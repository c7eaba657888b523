#include "src/field/element.h"

#include <endian.h>
#include <string.h>

const nzk_field nzk_coordinate_field = {
    NZK_COORDINATE_MODULUS,
    {0x8c78ecb30000000f, 0xd7d30dbd8b0de0e7, 0x7797a99bc3c95d18, 0x096d41af7b9cb714},
    {0xf185a5993a9e10f9, 0xf6a68f3b6ac5b1d1, 0xdf8d1014353fd42c, 0x2ae309222d2d9910}};

const nzk_field nzk_scalar_field = {
    NZK_SCALAR_MODULUS,
    {0xfc9678ff0000000f, 0x67bb433d891a16e3, 0x7fae231004ccf590, 0x096d41af7ccfdaa9},
    {0x008b421c249dae4c, 0xe13bda50dba41326, 0x88fececb8e15cb63, 0x07dd97a06e6792c8}};

static const uint64_t plain_one[4] = {1, 0, 0, 0};

void nzk_element_mul_portable(uint64_t out[4], const uint64_t a[4], const uint64_t b[4],
                              const nzk_field *field)
{
    nzk_montgomery_mul(out, a, b, field->modulus);
}

void nzk_element_from_int(uint64_t out[4], nzk_double_word size, bool negative,
                          const nzk_field *field)
{
    const uint64_t words[4] = {(uint64_t)size, (uint64_t)(size >> 64), 0, 0};
    nzk_element_mul(out, field->radix_squared, words, field);
    if (negative)
        nzk_montgomery_negate(out, out, field->modulus);
}

static void read_words(uint64_t words[4], const uint8_t bytes[32])
{
    memcpy(words, bytes, 32);
    for (int i = 0; i < 4; i++)
        words[i] = le64toh(words[i]);
}

void nzk_element_from_uniform(uint64_t out[4], const uint8_t bytes[64], const nzk_field *field)
{
    uint64_t low[4], high[4];
    read_words(low, bytes);
    read_words(high, bytes + 32);
    nzk_element_mul(low, field->radix_squared, low, field);
    nzk_element_mul(high, field->radix_cubed, high, field);
    nzk_montgomery_add(out, low, high, field->modulus);
}

bool nzk_element_decode(uint64_t out[4], const uint8_t bytes[32], const nzk_field *field)
{
    uint64_t words[4], trimmed[4];
    read_words(words, bytes);
    nzk_montgomery_trim(trimmed, words, field->modulus);
    if (!nzk_words_equal(trimmed, words))
        return false;
    nzk_element_mul(out, field->radix_squared, words, field);
    return true;
}

void nzk_element_encode(uint8_t bytes[32], const uint64_t value[4], const nzk_field *field)
{
    uint64_t words[4];
    nzk_element_mul(words, value, plain_one, field);
    for (int i = 0; i < 4; i++)
        words[i] = htole64(words[i]);
    memcpy(bytes, words, 32);
}

bool nzk_elements_invert(void *out, const void *values, size_t count, const nzk_field *field)
{
    uint64_t *inverses = out, running[4];
    const uint64_t *inputs = values;
    nzk_element_from_int(running, 1, false, field);
    for (size_t i = 0; i < 4 * count; i += 4) {
        memcpy(inverses + i, running, sizeof running);
        if (!nzk_words_are_zero(inputs + i))
            nzk_element_mul(running, running, inputs + i, field);
    }
    nzk_element_invert(running, running, field);
    bool all_invertible = true;
    for (size_t left = count; left > 0; left--) {
        const size_t i = 4 * (left - 1);
        if (nzk_words_are_zero(inputs + i)) {
            memset(inverses + i, 0, sizeof running);
            all_invertible = false;
            continue;
        }
        nzk_element_mul(inverses + i, inverses + i, running, field);
        nzk_element_mul(running, running, inputs + i, field);
    }
    return all_invertible;
}
