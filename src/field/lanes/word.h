/* A word is 64 bits in each lane. Sums and shifts are the compiler's vector operators; this file
 * holds what needs an instruction by name. */
#ifndef NZK_FIELD_LANES_WORD_H
#define NZK_FIELD_LANES_WORD_H

#include <string.h>

#include "src/field/lanes/target.h"

#if NZK_LANES > 2
#include <immintrin.h>
#endif

typedef uint64_t nzk_word __attribute__((vector_size(8 * NZK_LANES), aligned(8 * NZK_LANES)));
typedef int64_t nzk_signed_word __attribute__((vector_size(8 * NZK_LANES)));

NZK_KERNEL_INLINE nzk_word word_of(uint64_t value)
{
    return (nzk_word){0} + value;
}

NZK_KERNEL_INLINE nzk_word word_load(const void *source)
{
    nzk_word word;
    memcpy(&word, source, sizeof word);
    return word;
}

NZK_KERNEL_INLINE nzk_word word_shift_signed(nzk_word word, int bits)
{
    return (nzk_word)((nzk_signed_word)word >> bits);
}

/* Of all lanes, modulo 2^64. */
NZK_KERNEL_INLINE uint64_t word_sum(nzk_word word)
{
    typedef uint64_t pair __attribute__((vector_size(16)));
    pair sum = {0};
    NZK_UNROLL
    for (int k = 0; k < NZK_LANES; k += 2)
        sum += (pair){word[k], word[k + 1]};
    return sum[0] + sum[1];
}

/* All ones in the lanes of the mask. */
NZK_KERNEL_INLINE nzk_word word_of_mask(unsigned mask)
{
    static const uint64_t bits[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    return (nzk_word)((word_of(mask) & word_load(bits)) != 0);
}

/* For each width:
 *   word_zero_mask, word_sign_mask   the lanes that are 0, and those that are negative
 *   word_mul32                       the product of the signed low halves
 *   word_mul32_unsigned              that of the unsigned ones
 *   word_load32                      signed 32-bit values, of which word_mul32 reads the low halves
 *   word_store32                     writes the low halves
 *   words_gather, words_scatter      words[i] has the i-th 64 bits of each lane's element */
#if NZK_LANES == 8

NZK_KERNEL_INLINE unsigned word_zero_mask(nzk_word word)
{
    return _mm512_testn_epi64_mask((__m512i)word, (__m512i)word);
}

NZK_KERNEL_INLINE unsigned word_sign_mask(nzk_word word)
{
    return _mm512_movepi64_mask((__m512i)word);
}

NZK_KERNEL_INLINE nzk_word word_mul32(nzk_word a, nzk_word b)
{
    return (nzk_word)_mm512_mul_epi32((__m512i)a, (__m512i)b);
}

NZK_KERNEL_INLINE nzk_word word_mul32_unsigned(nzk_word a, nzk_word b)
{
    return (nzk_word)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

NZK_KERNEL_INLINE nzk_word word_load32(const int32_t *source)
{
    return (nzk_word)_mm512_cvtepi32_epi64(_mm256_loadu_si256((const void *)source));
}

NZK_KERNEL_INLINE void word_store32(int32_t *target, nzk_word word)
{
    _mm256_storeu_si256((void *)target, _mm512_cvtepi64_epi32((__m512i)word));
}

/* Transposes the 4 x 4 matrix in each half of four words. */
NZK_KERNEL_INLINE void words_transpose(nzk_word words[4])
{
    const __m512i low = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
    const __m512i high = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
    const __m512i even01 = _mm512_unpacklo_epi64((__m512i)words[0], (__m512i)words[1]);
    const __m512i odd01 = _mm512_unpackhi_epi64((__m512i)words[0], (__m512i)words[1]);
    const __m512i even23 = _mm512_unpacklo_epi64((__m512i)words[2], (__m512i)words[3]);
    const __m512i odd23 = _mm512_unpackhi_epi64((__m512i)words[2], (__m512i)words[3]);
    words[0] = (nzk_word)_mm512_permutex2var_epi64(even01, low, even23);
    words[1] = (nzk_word)_mm512_permutex2var_epi64(odd01, low, odd23);
    words[2] = (nzk_word)_mm512_permutex2var_epi64(even01, high, even23);
    words[3] = (nzk_word)_mm512_permutex2var_epi64(odd01, high, odd23);
}

NZK_KERNEL_INLINE void words_gather(nzk_word words[4], const void *const sources[NZK_LANES])
{
    NZK_UNROLL
    for (int k = 0; k < 4; k++)
        words[k] =
            (nzk_word)_mm512_inserti64x4(_mm512_castsi256_si512(_mm256_loadu_si256(sources[k])),
                                         _mm256_loadu_si256(sources[k + 4]), 1);
    words_transpose(words);
}

NZK_KERNEL_INLINE void words_scatter(void *const targets[NZK_LANES], nzk_word words[4])
{
    words_transpose(words);
    NZK_UNROLL
    for (int k = 0; k < 4; k++)
        _mm256_storeu_si256(targets[k], _mm512_castsi512_si256((__m512i)words[k]));
    NZK_UNROLL
    for (int k = 0; k < 4; k++)
        _mm256_storeu_si256(targets[k + 4], _mm512_extracti64x4_epi64((__m512i)words[k], 1));
}

#elif NZK_LANES == 4

NZK_KERNEL_INLINE unsigned word_sign_mask(nzk_word word)
{
    return (unsigned)_mm256_movemask_pd((__m256d)word);
}

NZK_KERNEL_INLINE unsigned word_zero_mask(nzk_word word)
{
    return word_sign_mask((nzk_word)(word == 0));
}

NZK_KERNEL_INLINE nzk_word word_mul32(nzk_word a, nzk_word b)
{
    return (nzk_word)_mm256_mul_epi32((__m256i)a, (__m256i)b);
}

NZK_KERNEL_INLINE nzk_word word_mul32_unsigned(nzk_word a, nzk_word b)
{
    return (nzk_word)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

NZK_KERNEL_INLINE nzk_word word_load32(const int32_t *source)
{
    return (nzk_word)_mm256_cvtepi32_epi64(_mm_loadu_si128((const void *)source));
}

NZK_KERNEL_INLINE void word_store32(int32_t *target, nzk_word word)
{
    const __m256i evens = _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6);
    _mm_storeu_si128((void *)target,
                     _mm256_castsi256_si128(_mm256_permutevar8x32_epi32((__m256i)word, evens)));
}

NZK_KERNEL_INLINE void words_gather(nzk_word words[4], const void *const sources[NZK_LANES])
{
    NZK_UNROLL
    for (size_t half = 0; half < 2; half++) {
        const __m256i even = _mm256_loadu2_m128i((const __m128i_u *)sources[2] + half,
                                                 (const __m128i_u *)sources[0] + half);
        const __m256i odd = _mm256_loadu2_m128i((const __m128i_u *)sources[3] + half,
                                                (const __m128i_u *)sources[1] + half);
        words[2 * half] = (nzk_word)_mm256_unpacklo_epi64(even, odd);
        words[2 * half + 1] = (nzk_word)_mm256_unpackhi_epi64(even, odd);
    }
}

NZK_KERNEL_INLINE void words_scatter(void *const targets[NZK_LANES], nzk_word words[4])
{
    const __m256i even01 = _mm256_unpacklo_epi64((__m256i)words[0], (__m256i)words[1]);
    const __m256i odd01 = _mm256_unpackhi_epi64((__m256i)words[0], (__m256i)words[1]);
    const __m256i even23 = _mm256_unpacklo_epi64((__m256i)words[2], (__m256i)words[3]);
    const __m256i odd23 = _mm256_unpackhi_epi64((__m256i)words[2], (__m256i)words[3]);
    _mm256_storeu_si256(targets[0], _mm256_permute2x128_si256(even01, even23, 0x20));
    _mm256_storeu_si256(targets[1], _mm256_permute2x128_si256(odd01, odd23, 0x20));
    _mm256_storeu_si256(targets[2], _mm256_permute2x128_si256(even01, even23, 0x31));
    _mm256_storeu_si256(targets[3], _mm256_permute2x128_si256(odd01, odd23, 0x31));
}

#else

NZK_KERNEL_INLINE unsigned word_sign_mask(nzk_word word)
{
    return (unsigned)(word[0] >> 63 | word[1] >> 63 << 1);
}

NZK_KERNEL_INLINE unsigned word_zero_mask(nzk_word word)
{
    return word_sign_mask((nzk_word)(word == 0));
}

NZK_KERNEL_INLINE void words_gather(nzk_word words[4], const void *const sources[NZK_LANES])
{
    for (int i = 0; i < 4; i++)
        words[i] = (nzk_word){((const uint64_t *)sources[0])[i], ((const uint64_t *)sources[1])[i]};
}

NZK_KERNEL_INLINE void words_scatter(void *const targets[NZK_LANES], nzk_word words[4])
{
    for (int k = 0; k < NZK_LANES; k++)
        for (int i = 0; i < 4; i++)
            ((uint64_t *)targets[k])[i] = words[i][k];
}

#endif

/* sum plus the low, or the high, 52 bits of the product of the low 52 bits of a and b. */
#if defined(NZK_LANES_IFMA)

NZK_KERNEL_INLINE nzk_word word_add_low52(nzk_word sum, nzk_word a, nzk_word b)
{
    return (nzk_word)_mm512_madd52lo_epu64((__m512i)sum, (__m512i)a, (__m512i)b);
}

NZK_KERNEL_INLINE nzk_word word_add_high52(nzk_word sum, nzk_word a, nzk_word b)
{
    return (nzk_word)_mm512_madd52hi_epu64((__m512i)sum, (__m512i)a, (__m512i)b);
}

#elif defined(NZK_LANES_EMULATED)

NZK_KERNEL_CALL nzk_word word_add_low52(nzk_word sum, nzk_word a, nzk_word b)
{
    return sum + (a * b << 12 >> 12);
}

NZK_KERNEL_CALL nzk_word word_add_high52(nzk_word sum, nzk_word a, nzk_word b)
{
    for (int k = 0; k < NZK_LANES; k++)
        sum[k] += (uint64_t)((nzk_double_word)(a[k] << 12 >> 12) * (b[k] << 12 >> 12) >> 52);
    return sum;
}

#endif

#if NZK_LANES > 2
/* sum + word_mul32(a, b). The sum is spelled out because the compiler, left alone, computes all
 * products first and spills them, or moves each sum from register to register. */
NZK_KERNEL_INLINE nzk_word word_add_mul32(nzk_word sum, nzk_word a, nzk_word b)
{
    __asm__ volatile("vpaddq %1, %0, %0" : "+v"(sum) : "v"(word_mul32(a, b)));
    return sum;
}
#endif

/* Keeps the compiler from putting off or regrouping a sum. */
NZK_KERNEL_INLINE nzk_word word_pin(nzk_word word)
{
#if NZK_LANES > 2
    __asm__ volatile("" : "+v"(word));
#endif
    return word;
}

/* a where `chosen` is all ones, and b where it is 0. */
NZK_KERNEL_INLINE nzk_word word_select(nzk_word chosen, nzk_word a, nzk_word b)
{
#if NZK_LANES == 4
    return (nzk_word)_mm256_blendv_pd((__m256d)b, (__m256d)a, (__m256d)chosen);
#else
    return (a & chosen) | (b & ~chosen);
#endif
}

/* Makes the compiler read operands again where they lie. With 16 registers, it would otherwise
 * copy them to the stack. */
NZK_KERNEL_INLINE void words_forget(void)
{
#if NZK_LANES == 4
    __asm__ volatile("" ::: "memory");
#endif
}

#endif
