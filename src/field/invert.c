/* Inversion by Bernstein and Yang's division steps, 62 at a time, in variable time. */
#include "src/field/element.h"

#include "src/field/scalar.h"

enum {
    STEPS = 62,
    DIGITS = 5
};
#define DIGIT_MASK (((uint64_t)1 << STEPS) - 1)

/* Digits of 62 bits, the last one signed. */
typedef struct {
    int64_t digits[DIGITS];
} number;

/* Takes (f, g) to 2^62 times their values after 62 steps. */
typedef struct {
    int64_t rows[2][2];
} transition;

static number number_of(const uint64_t words[4])
{
    number result = {{(int64_t)(words[0] & DIGIT_MASK)}};
    for (int i = 1; i < DIGITS; i++) {
        const uint64_t above = i < 4 ? words[i] << 2 * i : 0;
        result.digits[i] = (int64_t)((words[i - 1] >> (64 - 2 * i) | above) & DIGIT_MASK);
    }
    return result;
}

static void exchange(uint64_t *first, uint64_t *second)
{
    const uint64_t negated = -*first;
    *first = *second;
    *second = negated;
}

/* The lowest digits decide the steps. f is odd. */
static transition take_steps(int *eta, uint64_t f, uint64_t g)
{
    uint64_t u = 1, v = 0, q = 0, r = 1;
    for (int left = STEPS;;) {
        const int zeros = __builtin_ctzll(g | UINT64_MAX << left);
        g >>= zeros;
        u <<= zeros;
        v <<= zeros;
        *eta -= zeros;
        left -= zeros;
        if (left == 0)
            return (transition){{{(int64_t)u, (int64_t)v}, {(int64_t)q, (int64_t)r}}};
        if (*eta < 0) {
            *eta = -*eta;
            exchange(&f, &g);
            exchange(&u, &q);
            exchange(&v, &r);
        }
        /* f (f^2 - 2) is -1/f modulo 64, so this clears up to six bits of g. */
        const int bits = *eta < left ? *eta + 1 : left;
        const uint64_t multiple = f * (f * f - 2) * g & 63 & UINT64_MAX >> (64 - bits);
        g += multiple * f;
        q += multiple * u;
        r += multiple * v;
    }
}

/* (row[0] a + row[1] b) / 2^62: exactly, or modulo `modulus`, which adds at most that to its size.
 */
NZK_INLINE number mix(const int64_t row[2], const number *a, const number *b, const number *modulus)
{
    number result;
    nzk_wide sum = (nzk_wide)row[0] * a->digits[0] + (nzk_wide)row[1] * b->digits[0];
    int64_t multiple = 0;
    if (modulus) {
        multiple = (int64_t)((uint64_t)sum * (uint64_t)(modulus->digits[0] - 2) & DIGIT_MASK);
        sum += (nzk_wide)multiple * modulus->digits[0];
    }
    NZK_UNROLL
    for (int i = 1; i < DIGITS; i++) {
        sum = (sum >> STEPS) + (nzk_wide)row[0] * a->digits[i] + (nzk_wide)row[1] * b->digits[i];
        if (modulus)
            sum += (nzk_wide)multiple * modulus->digits[i];
        result.digits[i - 1] = (int64_t)((uint64_t)sum & DIGIT_MASK);
    }
    result.digits[DIGITS - 1] = (int64_t)(sum >> STEPS);
    return result;
}

NZK_INLINE void apply(const transition *step, number pair[2], const number *modulus)
{
    const number first = mix(step->rows[0], &pair[0], &pair[1], modulus);
    pair[1] = mix(step->rows[1], &pair[0], &pair[1], modulus);
    pair[0] = first;
}

static bool is_zero(const number *value)
{
    const int64_t *digits = value->digits;
    return (digits[0] | digits[1] | digits[2] | digits[3] | digits[4]) == 0;
}

/* For a value of a few times the modulus. */
static void reduce(uint64_t out[4], const number *value, const number *modulus,
                   const nzk_field *field)
{
    /* One multiple less than the last digit suggests leaves it in [0, 2 modulus). */
    const int64_t multiple = (value->digits[DIGITS - 1] - 1) >> (254 - 4 * STEPS);
    uint64_t digits[DIGITS];
    nzk_wide sum = 0;
    for (int i = 0; i < DIGITS; i++) {
        sum = (sum >> STEPS) + value->digits[i] - (nzk_wide)multiple * modulus->digits[i];
        digits[i] = (uint64_t)sum & DIGIT_MASK;
    }
    for (int i = 0; i < 4; i++)
        out[i] = digits[i] >> 2 * i | digits[i + 1] << (STEPS - 2 * i);
    nzk_montgomery_trim(out, out, field->modulus);
}

void nzk_element_invert(uint64_t out[4], const uint64_t value[4], const nzk_field *field)
{
    const uint64_t words[4] = {field->modulus.low, field->modulus.high, 0, (uint64_t)1 << 62};
    const number modulus = number_of(words);
    /* Throughout, factors[i] value = 2^512 remainders[i]; the first remainder ends as 1 or -1. */
    number remainders[2] = {modulus, number_of(value)};
    number factors[2] = {{{0}}, number_of(field->radix_squared)};
    for (int eta = -1; !is_zero(&remainders[1]);) {
        const transition step =
            take_steps(&eta, (uint64_t)remainders[0].digits[0], (uint64_t)remainders[1].digits[0]);
        apply(&step, remainders, NULL);
        apply(&step, factors, &modulus);
    }
    reduce(out, &factors[0], &modulus, field);
    if (remainders[0].digits[DIGITS - 1] < 0)
        nzk_montgomery_negate(out, out, field->modulus);
}
