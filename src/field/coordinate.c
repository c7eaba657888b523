#include "src/field/coordinate.h"

#include "src/field/element.h"

const nzk_coordinate nzk_coordinate_one = {NZK_COORDINATE_ONE};

void nzk_coordinate_from_int(nzk_coordinate *out, int64_t value)
{
    const nzk_double_word bits = (nzk_double_word)value;
    nzk_element_from_int(out->limbs, value < 0 ? -bits : bits, value < 0, &nzk_coordinate_field);
}

void nzk_coordinate_from_words(nzk_coordinate *out, const uint64_t words[4])
{
    nzk_element_mul(out->limbs, nzk_coordinate_field.radix_squared, words, &nzk_coordinate_field);
}

void nzk_coordinate_from_uniform(nzk_coordinate *out, const uint8_t bytes[64])
{
    nzk_element_from_uniform(out->limbs, bytes, &nzk_coordinate_field);
}

bool nzk_coordinate_decode(nzk_coordinate *out, const uint8_t bytes[32])
{
    return nzk_element_decode(out->limbs, bytes, &nzk_coordinate_field);
}

void nzk_coordinate_encode(uint8_t bytes[32], const nzk_coordinate *value)
{
    nzk_element_encode(bytes, value->limbs, &nzk_coordinate_field);
}

bool nzk_coordinate_is_odd(const nzk_coordinate *value)
{
    uint8_t bytes[32];
    nzk_coordinate_encode(bytes, value);
    return bytes[0] & 1;
}

void nzk_coordinate_mul(nzk_coordinate *out, const nzk_coordinate *a, const nzk_coordinate *b)
{
    nzk_element_mul(out->limbs, a->limbs, b->limbs, &nzk_coordinate_field);
}

void nzk_coordinate_invert(nzk_coordinate *out, const nzk_coordinate *value)
{
    nzk_element_invert(out->limbs, value->limbs, &nzk_coordinate_field);
}

void nzk_coordinates_invert(nzk_coordinate *out, const nzk_coordinate *values, size_t count)
{
    (void)nzk_elements_invert(out, values, count, &nzk_coordinate_field);
}
