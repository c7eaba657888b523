/* nzk_montgomery_mul with mulx and the two carry chains of adx, which no compiler keeps apart. */
#include "src/field/element.h"

// clang-format off
#define ADD_PRODUCT(offset, t0, t1)                                                                \
    "mulx " #offset "(%[a]), %[low], %[high]\n"                                                    \
    "adox %[low], %[" #t0 "]\n"                                                                    \
    "adcx %[high], %[" #t1 "]\n"

/* t0..t4 = t0..t3 + a times the word of b at `offset` */
#define ADD_ROW(offset, t0, t1, t2, t3, t4)                                                        \
    "mov " #offset "(%[b]), %%rdx\n"                                                               \
    "xor %k[" #t4 "], %k[" #t4 "]\n"                                                               \
    ADD_PRODUCT(0, t0, t1) ADD_PRODUCT(8, t1, t2) ADD_PRODUCT(16, t2, t3) ADD_PRODUCT(24, t3, t4)  \
    "mov $0, %k[low]\n"                                                                            \
    "adox %[low], %[" #t4 "]\n"

/* t1..t4 = t0..t4 / 2^64. The lowest word of the sum is 0, and carries unless t0 is 0. */
#define REDUCE(t0, t1, t2, t3, t4)                                                                 \
    "mov %[" #t0 "], %%rdx\n"                                                                      \
    "imul %[inverse], %%rdx\n"                                                                     \
    "mulx (%[modulus]), %[high], %[high]\n"                                                        \
    "neg %[" #t0 "]\n"                                                                             \
    "mulx 8(%[modulus]), %[low], %[" #t0 "]\n"                                                     \
    "adc %[low], %[high]\n"                                                                        \
    "adc $0, %[" #t0 "]\n"                                                                         \
    "mov %%rdx, %[low]\n"                                                                          \
    "shl $62, %[low]\n"                                                                            \
    "shr $2, %%rdx\n"                                                                              \
    "add %[high], %[" #t1 "]\n"                                                                    \
    "adc %[" #t0 "], %[" #t2 "]\n"                                                                 \
    "adc %[low], %[" #t3 "]\n"                                                                     \
    "adc %%rdx, %[" #t4 "]\n"
// clang-format on

void nzk_element_mul_mulx(uint64_t out[4], const uint64_t a[4], const uint64_t b[4],
                          const nzk_field *field)
{
    const uint64_t inverse = field->modulus.low - 2;
    uint64_t t0, t1, t2, t3, t4, low, high;
    // clang-format off
    __asm__("mov (%[b]), %%rdx\n"
            "mulx (%[a]), %[t0], %[t1]\n"
            "mulx 8(%[a]), %[low], %[t2]\n"
            "add %[low], %[t1]\n"
            "mulx 16(%[a]), %[low], %[t3]\n"
            "adc %[low], %[t2]\n"
            "mulx 24(%[a]), %[low], %[t4]\n"
            "adc %[low], %[t3]\n"
            "adc $0, %[t4]\n"
            REDUCE(t0, t1, t2, t3, t4)
            ADD_ROW(8, t1, t2, t3, t4, t0) REDUCE(t1, t2, t3, t4, t0)
            ADD_ROW(16, t2, t3, t4, t0, t1) REDUCE(t2, t3, t4, t0, t1)
            ADD_ROW(24, t3, t4, t0, t1, t2) REDUCE(t3, t4, t0, t1, t2)
            : [t0] "=&r"(t0), [t1] "=&r"(t1), [t2] "=&r"(t2), [t3] "=&r"(t3), [t4] "=&r"(t4),
              [low] "=&r"(low), [high] "=&r"(high)
            : [a] "r"(a), [b] "r"(b), [modulus] "r"(&field->modulus), [inverse] "rm"(inverse)
            : "rdx", "cc", "memory");
    // clang-format on
    const uint64_t sum[4] = {t4, t0, t1, t2};
    nzk_montgomery_trim(out, sum, field->modulus);
}
