/* What the two fields share, on bare words. Private to src/field. */
#ifndef NZK_FIELD_ELEMENT_H
#define NZK_FIELD_ELEMENT_H

#include <stdatomic.h>
#include <stddef.h>

#include "src/field/cpu.h"
#include "src/field/montgomery.h"

typedef struct {
    nzk_modulus modulus;
    uint64_t radix_squared[4], radix_cubed[4]; /* 2^512 and 2^768, reduced */
} nzk_field;

extern const nzk_field nzk_coordinate_field, nzk_scalar_field;

/* 1 if products take mulx and adx, 0 if not, and -1 until the path is chosen. */
extern atomic_int nzk_cpu_mulx;

void nzk_element_mul_portable(uint64_t out[4], const uint64_t a[4], const uint64_t b[4],
                              const nzk_field *field);
void nzk_element_mul_mulx(uint64_t out[4], const uint64_t a[4], const uint64_t b[4],
                          const nzk_field *field);

/* b may be any 256-bit value. */
static inline void nzk_element_mul(uint64_t out[4], const uint64_t a[4], const uint64_t b[4],
                                   const nzk_field *field)
{
#ifdef __x86_64__
    const int mulx = atomic_load_explicit(&nzk_cpu_mulx, memory_order_relaxed);
    if (__builtin_expect(mulx > 0, 1)) {
        nzk_element_mul_mulx(out, a, b, field);
        return;
    }
    if (mulx < 0)
        (void)nzk_cpu_path();
#endif
    nzk_element_mul_portable(out, a, b, field);
}

void nzk_element_from_int(uint64_t out[4], nzk_double_word size, bool negative,
                          const nzk_field *field);
void nzk_element_from_uniform(uint64_t out[4], const uint8_t bytes[64], const nzk_field *field);
bool nzk_element_decode(uint64_t out[4], const uint8_t bytes[32], const nzk_field *field);
void nzk_element_encode(uint8_t bytes[32], const uint64_t value[4], const nzk_field *field);

/* The inverse of 0 is 0. */
void nzk_element_invert(uint64_t out[4], const uint64_t value[4], const nzk_field *field);
/* The same for distinct arrays of elements, with one inversion. False if some value is 0. */
bool nzk_elements_invert(void *out, const void *values, size_t count, const nzk_field *field);

#endif
