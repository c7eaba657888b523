/* Arithmetic on four 64-bit words, in plain C, for both of Pallas's fields. Values are fully
 * reduced, and products are divided by 2^256. Outputs may be the same array as an input.
 * CUDA compiles this file too. */
#ifndef NZK_FIELD_MONTGOMERY_H
#define NZK_FIELD_MONTGOMERY_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __CUDACC__
#define NZK_INLINE static __host__ __device__ __forceinline__
#define NZK_UNROLL
#else
#define NZK_INLINE static inline __attribute__((always_inline, unused))
#define NZK_UNROLL _Pragma("GCC unroll 32")
#endif

__extension__ typedef unsigned __int128 nzk_double_word;

/* 2^254 + high 2^64 + low, where low is 1 modulo 2^32, so that -1/low modulo 2^64 is low - 2. */
typedef struct {
    uint64_t low, high;
} nzk_modulus;

// clang-format off
#define NZK_COORDINATE_MODULUS {0x992d30ed00000001, 0x224698fc094cf91b}
#define NZK_SCALAR_MODULUS {0x8c46eb2100000001, 0x224698fc0994a8dd}
#define NZK_COORDINATE_ONE \
    {0x34786d38fffffffd, 0x992c350be41914ad, 0xffffffffffffffff, 0x3fffffffffffffff}
// clang-format on

NZK_INLINE nzk_modulus nzk_coordinate_modulus(void)
{
    const nzk_modulus modulus = NZK_COORDINATE_MODULUS;
    return modulus;
}

NZK_INLINE nzk_modulus nzk_scalar_modulus(void)
{
    const nzk_modulus modulus = NZK_SCALAR_MODULUS;
    return modulus;
}

NZK_INLINE uint64_t nzk_add_carry(uint64_t a, uint64_t b, unsigned char *carry)
{
#if defined(__x86_64__) && !defined(__CUDACC__)
    /* GCC makes a chain of adc from nothing else. */
    unsigned long long sum;
    *carry = __builtin_ia32_addcarryx_u64(*carry, a, b, &sum);
    return sum;
#else
    nzk_double_word sum = (nzk_double_word)a + b + *carry;
    *carry = (unsigned char)(sum >> 64);
    return (uint64_t)sum;
#endif
}

/* The low word of a b + addend + *carry; the high word goes to *carry. */
NZK_INLINE uint64_t nzk_mul_carry(uint64_t a, uint64_t b, uint64_t addend, uint64_t *carry)
{
    nzk_double_word sum = (nzk_double_word)a * b + addend + *carry;
    *carry = (uint64_t)(sum >> 64);
    return (uint64_t)sum;
}

NZK_INLINE bool nzk_words_are_zero(const uint64_t a[4])
{
    return (a[0] | a[1] | a[2] | a[3]) == 0;
}

NZK_INLINE bool nzk_words_equal(const uint64_t a[4], const uint64_t b[4])
{
    return ((a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]) | (a[3] ^ b[3])) == 0;
}

/* a - b must lie in [-modulus, modulus). */
NZK_INLINE void nzk_montgomery_sub(uint64_t out[4], const uint64_t a[4], const uint64_t b[4],
                                   nzk_modulus modulus)
{
#if defined(__x86_64__) && !defined(__CUDACC__)
    /* GCC's own code for this is three times as slow. */
    uint64_t d0 = a[0], d1 = a[1], d2 = a[2], d3 = a[3], negative = 0;
    __asm__("sub %5, %0; sbb %6, %1; sbb %7, %2; sbb %8, %3; sbb $0, %4"
            : "+&r"(d0), "+&r"(d1), "+&r"(d2), "+&r"(d3), "+&r"(negative)
            : "rme"(b[0]), "rme"(b[1]), "rme"(b[2]), "rme"(b[3])
            : "cc");
    __asm__("add %4, %0; adc %5, %1; adc $0, %2; adc %6, %3"
            : "+&r"(d0), "+&r"(d1), "+&r"(d2), "+&r"(d3)
            : "r"(modulus.low & negative), "r"(modulus.high & negative), "r"(negative << 63 >> 1)
            : "cc");
    /* Without `volatile`, GCC gathers the words in vector registers, to store them in pairs. */
    volatile uint64_t *words = out;
    words[0] = d0;
    words[1] = d1;
    words[2] = d2;
    words[3] = d3;
#else
    uint64_t difference[4];
    unsigned char carry = 1;
    NZK_UNROLL
    for (int i = 0; i < 4; i++)
        difference[i] = nzk_add_carry(a[i], ~b[i], &carry);
    const uint64_t negative = (uint64_t)carry - 1;
    const uint64_t back[4] = {modulus.low & negative, modulus.high & negative, 0,
                              negative << 63 >> 1};
    carry = 0;
    NZK_UNROLL
    for (int i = 0; i < 4; i++)
        out[i] = nzk_add_carry(difference[i], back[i], &carry);
#endif
}

/* Reduces a value below twice the modulus. */
NZK_INLINE void nzk_montgomery_trim(uint64_t out[4], const uint64_t a[4], nzk_modulus modulus)
{
    const uint64_t words[4] = {modulus.low, modulus.high, 0, (uint64_t)1 << 62};
    nzk_montgomery_sub(out, a, words, modulus);
}

NZK_INLINE void nzk_montgomery_add(uint64_t out[4], const uint64_t a[4], const uint64_t b[4],
                                   nzk_modulus modulus)
{
    uint64_t sum[4];
    unsigned char carry = 0;
    NZK_UNROLL
    for (int i = 0; i < 4; i++)
        sum[i] = nzk_add_carry(a[i], b[i], &carry);
    nzk_montgomery_trim(out, sum, modulus);
}

NZK_INLINE void nzk_montgomery_negate(uint64_t out[4], const uint64_t a[4], nzk_modulus modulus)
{
    const uint64_t zero[4] = {0, 0, 0, 0};
    nzk_montgomery_sub(out, zero, a, modulus);
}

/* b may be any 256-bit value. */
NZK_INLINE void nzk_montgomery_mul(uint64_t out[4], const uint64_t a[4], const uint64_t b[4],
                                   nzk_modulus modulus)
{
    uint64_t sum[4] = {0, 0, 0, 0}; /* below a + modulus after each round */
    NZK_UNROLL
    for (int i = 0; i < 4; i++) {
        uint64_t top = 0, carry = 0;
        NZK_UNROLL
        for (int j = 0; j < 4; j++)
            sum[j] = nzk_mul_carry(a[j], b[i], sum[j], &top);
        const uint64_t quotient = sum[0] * (modulus.low - 2);
        (void)nzk_mul_carry(quotient, modulus.low, sum[0], &carry);
        sum[0] = nzk_mul_carry(quotient, modulus.high, sum[1], &carry);
        unsigned char bit = 0;
        sum[1] = nzk_add_carry(sum[2], carry, &bit);
        sum[2] = nzk_add_carry(sum[3], quotient << 62, &bit);
        sum[3] = nzk_add_carry(top, quotient >> 2, &bit);
    }
    nzk_montgomery_trim(out, sum, modulus);
}

#endif
