/* Field arithmetic on NZK_LANES elements at once. A kernel is written once, in a header, over these
 * operations, and compiled for each path by a two-line source file:
 *
 *     #define NZK_LANES_AVX2    (or _AVX512, _IFMA, _EMULATED, _PORTABLE)
 *     #include "the/kernel.h"
 *
 * It marks each of its functions NZK_KERNEL or NZK_KERNEL_INLINE, and exports a table of them as
 * NZK_PATH_NAME(name); src/field/cpu.h chooses among the tables. The field is that of the
 * coordinates, or of the scalars if NZK_LANES_OF_SCALARS is defined.
 *
 * Sums are not reduced. Count a value's *terms*: lanes_add and lanes_sub add up their operands'
 * terms, and every other result has one. Then
 *   - lanes_mul needs terms(a) terms(b) <= 3, and lanes_square one term;
 *   - lanes_sub needs one term in b;
 *   - nothing may have more than 16.
 * Outputs may be the same object as an input. A heap array of nzk_lanes needs
 * aligned_alloc(NZK_LANES_ALIGNMENT, ...). In a mask, bit k stands for lane k. */
#ifndef NZK_FIELD_LANES_H
#define NZK_FIELD_LANES_H

#include <stddef.h>

#include "src/field/lanes/target.h"

#define NZK_LANES_ALIGNMENT 64
#define NZK_ALL_LANES ((1U << NZK_LANES) - 1)

#ifdef NZK_LANES_OF_SCALARS
#define NZK_LANES_MODULUS nzk_scalar_modulus()
#else
#define NZK_LANES_MODULUS nzk_coordinate_modulus()
#endif

typedef struct nzk_lanes nzk_lanes;

/* An element in memory is an nzk_coordinate or an nzk_scalar. Lane k is read from sources[k]. */
NZK_KERNEL_INLINE void lanes_gather(nzk_lanes *out, const void *const sources[NZK_LANES]);
/* Reduces `value` in place and writes it, the lanes in rising order. */
NZK_KERNEL_INLINE void lanes_scatter(void *const targets[NZK_LANES], nzk_lanes *value);

NZK_KERNEL_INLINE void lanes_add(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b);
NZK_KERNEL_INLINE void lanes_sub(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b);
NZK_KERNEL_CALL void lanes_mul(nzk_lanes *out, const nzk_lanes *a, const nzk_lanes *b);
NZK_KERNEL_CALL void lanes_square(nzk_lanes *out, const nzk_lanes *a);
/* Back to one term, for about a sixth of the price of a product. */
NZK_KERNEL_INLINE void lanes_reduce(nzk_lanes *out, const nzk_lanes *a);

/* The lanes that are 0, in a value that was just read, reduced or written. */
NZK_KERNEL_INLINE unsigned lanes_zero_mask(const nzk_lanes *reduced);
/* a in the lanes of the mask and b in the others, with the larger number of terms. */
NZK_KERNEL_INLINE void lanes_select(nzk_lanes *out, unsigned mask, const nzk_lanes *a,
                                    const nzk_lanes *b);

#ifdef NZK_LANES_PORTABLE
#include "src/field/lanes/single.h"
#else
#include "src/field/lanes/limbs.h"
#endif

/* Lane k is read from `stride` k bytes after `first`. A stride of 0 fills all lanes alike. */
NZK_KERNEL_INLINE void lanes_load(nzk_lanes *out, const void *first, size_t stride)
{
    const void *sources[NZK_LANES];
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++)
        sources[k] = (const char *)first + k * stride;
    lanes_gather(out, sources);
}

/* Reduces `value` in place and writes it. */
NZK_KERNEL_INLINE void lanes_store(void *first, size_t stride, nzk_lanes *value)
{
    void *targets[NZK_LANES];
    NZK_UNROLL
    for (size_t k = 0; k < NZK_LANES; k++)
        targets[k] = (char *)first + k * stride;
    lanes_scatter(targets, value);
}

#ifndef NZK_LANES_OF_SCALARS
#include "src/field/coordinate.h"

/* The inverse of 0 is 0. */
NZK_KERNEL_CALL void lanes_invert(nzk_lanes *out, const nzk_lanes *a)
{
    nzk_coordinate values[NZK_LANES], inverses[NZK_LANES];
    nzk_lanes copy = *a;
    lanes_store(values, sizeof values[0], &copy);
    nzk_coordinates_invert(inverses, values, NZK_LANES);
    lanes_load(out, inverses, sizeof inverses[0]);
}
#endif

#endif
