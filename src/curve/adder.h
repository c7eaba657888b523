/* Independent affine additions that share one inversion:
 *     slope = (y2 - y1) / (x2 - x1),   x3 = slope^2 - x1 - x2,   y3 = slope (x1 - x3) - y1.
 * Each takes six field products, in vector lanes. Every large computation on points comes down
 * to these. */
#ifndef NZK_CURVE_ADDER_H
#define NZK_CURVE_ADDER_H

#include "src/base/check.h"
#include "src/curve/point.h"

enum {
    NZK_ADDER_BATCH = 1024,
    NZK_ADDER_SCRATCH = 272 * NZK_ADDER_BATCH /* bytes; each path asserts that it is enough */
};

/* A point's address plus flags, which its alignment leaves room for. */
typedef const char *nzk_point_reference;

enum {
    NZK_REFERENCE_NEGATED = 1,
    NZK_REFERENCE_MARKED = 2 /* the caller's own; the adder ignores it */
};

static inline nzk_point_reference nzk_reference_to(const nzk_point *point, unsigned flags)
{
    NZK_CHECK((uintptr_t)point % 4 == 0 && flags < 4);
    return (const char *)point + flags;
}

static inline unsigned nzk_reference_flags(nzk_point_reference reference)
{
    return (uintptr_t)reference & (NZK_REFERENCE_NEGATED | NZK_REFERENCE_MARKED);
}

static inline const nzk_point *nzk_reference_point(nzk_point_reference reference)
{
    return (const nzk_point *)(reference - nzk_reference_flags(reference));
}

/* *out = a + b, except that a's sign is left for the caller to apply: if a is negated, so is the
 * result. Any points will do. `out` may be this addition's input, but no other's in the batch. */
typedef struct {
    nzk_point_reference a, b;
    nzk_point *out;
    size_t label; /* the caller's own */
} nzk_addition;

/* An adder with memory for its user. Freed ones are kept for reuse, because faulting in fresh
 * pages would cost as much as a small MSM. */
typedef struct nzk_adder {
    _Alignas(64) unsigned char scratch[NZK_ADDER_SCRATCH];
    nzk_addition batch[NZK_ADDER_BATCH];
    void *memory; /* aligned to 64 bytes, and not cleared */
    size_t memory_size;
    struct nzk_adder *next_spare;
} nzk_adder;

/* NULL if memory runs out. */
nzk_adder *nzk_adder_new(size_t memory_size);
void nzk_adder_free(nzk_adder *adder);

/* Carries out the first `count` additions of the batch, and leaves the batch as it is. */
void nzk_adder_run(nzk_adder *adder, size_t count);

/* What each path provides. */
typedef struct {
    void (*run)(void *scratch, const nzk_addition *batch, size_t count);
} nzk_adder_kernel;

#endif
