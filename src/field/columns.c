/* Reduces a sum that a vector kernel left in unreduced columns:
 *     sum over k of columns[k] 2^(k bits) = low + middle 2^256 + top 2^512,  modulo q. */
#include "src/base/check.h"
#include "src/field/element.h"
#include "src/field/kernels.h"

enum {
    WORDS = 9
};

/* Carries the columns into one integer of 9 words, in two's complement. */
static void pack(uint64_t words[WORDS], const nzk_wide *columns, int count, int bits)
{
    const uint64_t mask = ((uint64_t)1 << bits) - 1;
    nzk_wide carry = 0;
    nzk_double_word pending = 0;
    for (int k = 0, filled = 0, word = 0; word < WORDS; k++) {
        carry += k < count ? columns[k] : 0;
        pending |= (nzk_double_word)((uint64_t)carry & mask) << filled;
        carry >>= bits;
        filled += bits;
        if (filled >= 64) {
            words[word++] = (uint64_t)pending;
            pending >>= 64;
            filled -= 64;
        }
    }
}

void nzk_scalar_from_columns(nzk_scalar *out, const nzk_wide *columns, int count, int bits,
                             bool of_products)
{
    static const uint64_t one[4] = {1, 0, 0, 0};
    const nzk_field *field = &nzk_scalar_field;
    NZK_CHECK(bits >= 1 && bits <= 62);
    uint64_t words[WORDS];
    pack(words, columns, count, bits);
    nzk_scalar low, middle;
    nzk_element_mul(low.limbs, one, words, field);
    nzk_element_mul(middle.limbs, nzk_scalar_one.limbs, words + 4, field);
    nzk_scalar_from_int(out, (int64_t)words[8]);
    nzk_scalar_add(out, out, &middle);
    nzk_scalar_add(out, out, &low);
    if (!of_products)
        nzk_element_mul(out->limbs, out->limbs, field->radix_squared, field);
}
