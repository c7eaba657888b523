#include "src/field/scalar.h"

#include "src/base/hash.h"
#include "src/field/element.h"

const nzk_scalar nzk_scalar_one = {
    {0x5b2b3e9cfffffffd, 0x992c350be3420567, 0xffffffffffffffff, 0x3fffffffffffffff}};

void nzk_scalar_from_int(nzk_scalar *out, nzk_wide value)
{
    const nzk_double_word bits = (nzk_double_word)value;
    nzk_element_from_int(out->limbs, value < 0 ? -bits : bits, value < 0, &nzk_scalar_field);
}

void nzk_scalar_from_uniform(nzk_scalar *out, const uint8_t bytes[64])
{
    nzk_element_from_uniform(out->limbs, bytes, &nzk_scalar_field);
}

bool nzk_scalar_decode(nzk_scalar *out, const uint8_t bytes[32])
{
    return nzk_element_decode(out->limbs, bytes, &nzk_scalar_field);
}

void nzk_scalar_encode(uint8_t bytes[32], const nzk_scalar *value)
{
    nzk_element_encode(bytes, value->limbs, &nzk_scalar_field);
}

nzk_status nzk_scalars_random(nzk_scalar *out, size_t count, nzk_error *error)
{
    enum {
        BATCH = 64
    };
    uint8_t bytes[BATCH][64];
    for (size_t done = 0; done < count; done += BATCH) {
        const size_t batch = count - done < BATCH ? count - done : BATCH;
        const nzk_status status = nzk_random(bytes, batch * sizeof bytes[0], error);
        if (status != NZK_OK)
            return status;
        for (size_t i = 0; i < batch; i++)
            nzk_scalar_from_uniform(&out[done + i], bytes[i]);
    }
    return NZK_OK;
}

bool nzk_scalar_is_zero(const nzk_scalar *value)
{
    return nzk_words_are_zero(value->limbs);
}

bool nzk_scalar_equal(const nzk_scalar *a, const nzk_scalar *b)
{
    return nzk_words_equal(a->limbs, b->limbs);
}

void nzk_scalar_add(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b)
{
    nzk_montgomery_add(out->limbs, a->limbs, b->limbs, nzk_scalar_modulus());
}

void nzk_scalar_sub(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b)
{
    nzk_montgomery_sub(out->limbs, a->limbs, b->limbs, nzk_scalar_modulus());
}

void nzk_scalar_negate(nzk_scalar *out, const nzk_scalar *value)
{
    nzk_montgomery_negate(out->limbs, value->limbs, nzk_scalar_modulus());
}

void nzk_scalar_mul(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b)
{
    nzk_element_mul(out->limbs, a->limbs, b->limbs, &nzk_scalar_field);
}

void nzk_scalar_invert(nzk_scalar *out, const nzk_scalar *value)
{
    nzk_element_invert(out->limbs, value->limbs, &nzk_scalar_field);
}
