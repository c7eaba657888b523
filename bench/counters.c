/* Linked into a copy of nzk-prover, it counts the work that goes through each kernel, and prints
 * the counts at exit, as a last line of JSON under the names of bench/kernels. The linker sends the
 * calls here, so the product itself counts nothing but point additions. */
#include <stdatomic.h>
#include <stdio.h>

#include "src/curve/point.h"
#include "src/field/vector.h"
#include "src/numbers/attention.h"
#include "src/numbers/integers.h"
#include "src/numbers/matmul.h"
#include "src/sumcheck/gram.h"

typedef enum {
    SCALAR_MUL,
    ADD,
    MUL,
    SCALE,
    ADD_SCALED,
    INVERT,
    DOT,
    GRID,
    FOLD,
    COMBINE,
    DOT_SMALL,
    FROM_WIDE,
    MUL_SMALL,
    GRAM,
    COMBINE_SMALL,
    COMBINE_MATRIX,
    MATMUL_ONE,
    MATMUL_MANY,
    SCORES_ONE,
    SCORES_MANY,
    MIX_ONE,
    MIX_MANY,
    KERNEL_COUNT
} kernel;

static const char *const names[KERNEL_COUNT] = {
    [SCALAR_MUL] = "scalar_mul",
    [ADD] = "vector_add",
    [MUL] = "vector_mul",
    [SCALE] = "vector_scale",
    [ADD_SCALED] = "vector_add_scaled",
    [INVERT] = "vector_invert",
    [DOT] = "vector_dot",
    [GRID] = "vector_grid",
    [FOLD] = "vector_fold",
    [COMBINE] = "vector_combine, 12 rows",
    [DOT_SMALL] = "vector_dot_small, 24 bits",
    [FROM_WIDE] = "vector_from_wide, 48 bits",
    [MUL_SMALL] = "vector_mul_small",
    [GRAM] = "vector_gram, 8 by 8 rows",
    [COMBINE_SMALL] = "vector_combine_small, 12 rows",
    [COMBINE_MATRIX] = "vector_combine_matrix",
    [MATMUL_ONE] = "matmul, 1 token",
    [MATMUL_MANY] = "matmul, 32 tokens",
    [SCORES_ONE] = "head_scores, 1 query",
    [SCORES_MANY] = "head_scores, 64 queries",
    [MIX_ONE] = "head_mix, 1 query",
    [MIX_MANY] = "head_mix, 64 queries",
};

static atomic_size_t counts[KERNEL_COUNT];

__attribute__((destructor)) static void print_counts(void)
{
    printf("{\"point addition, in a batch\": %llu", (unsigned long long)nzk_point_additions());
    for (kernel k = 0; k < KERNEL_COUNT; k++)
        printf(", \"%s\": %zu", names[k], (size_t)counts[k]);
    printf("}\n");
}

/* A mix skips the pairs whose share is 0. */
static size_t mixed_pairs(const int64_t *shares, const nzk_head_view *head)
{
    size_t count = 0;
    for (size_t i = 0; i < head->queries * head->positions; i++)
        count += shares[i] != 0;
    return count;
}

static size_t scored_pairs(const nzk_head_view *head)
{
    return nzk_pairs_before(head->positions) - nzk_pairs_before(head->positions - head->queries);
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses)
#define COUNTED(type, name, which, work, parameters, arguments)                                    \
    __typeof__(name) __real_##name, __wrap_##name;                                                 \
    type __wrap_##name parameters                                                                  \
    {                                                                                              \
        atomic_fetch_add_explicit(&counts[which], work, memory_order_relaxed);                     \
        return __real_##name arguments;                                                            \
    }

typedef nzk_scalar *out;
typedef const nzk_scalar *in;

COUNTED(void, nzk_scalar_mul, SCALAR_MUL, 1, (out o, in a, in b), (o, a, b))
COUNTED(void, nzk_vector_add, ADD, n, (out o, in a, in b, size_t n), (o, a, b, n))
COUNTED(void, nzk_vector_mul, MUL, n, (out o, in a, in b, size_t n), (o, a, b, n))
COUNTED(void, nzk_vector_scale, SCALE, n, (out o, in f, in a, size_t n), (o, f, a, n))
COUNTED(void, nzk_vector_powers, SCALE, n, (out o, in a, in r, size_t n), (o, a, r, n))
COUNTED(void, nzk_vector_add_scaled, ADD_SCALED, n, (out o, in f, in a, size_t n), (o, f, a, n))
COUNTED(bool, nzk_vector_invert, INVERT, n, (out o, in a, size_t n), (o, a, n))
COUNTED(void, nzk_vector_dot, DOT, n, (out o, in a, in b, size_t n), (o, a, b, n))
COUNTED(void, nzk_vector_grid, GRID, n, (nzk_scalar g[9], in a, in b, size_t n), (g, a, b, n))
COUNTED(void, nzk_vector_fold, FOLD, n, (out o, const nzk_scalar w[4], in a, size_t n),
        (o, w, a, n))
COUNTED(void, nzk_vector_combine, COMBINE, (m * n),
        (out o, in f, const in *rows, size_t m, size_t n), (o, f, rows, m, n))
COUNTED(void, nzk_vector_dot_small, DOT_SMALL, n, (out o, in a, const int64_t *b, size_t n),
        (o, a, b, n))
COUNTED(void, nzk_vector_from_wide, FROM_WIDE, n, (out o, in f, const nzk_wide *a, size_t n),
        (o, f, a, n))
COUNTED(void, nzk_vector_combine_small, COMBINE_SMALL, (m * n),
        (out o, in f, const int64_t *const *rows, size_t m, size_t n), (o, f, rows, m, n))
COUNTED(void, nzk_vector_combine_matrix, COMBINE_MATRIX, (m * n),
        (out o, in f, const int32_t *w, size_t stride, size_t m, size_t n), (o, f, w, stride, m, n))
COUNTED(nzk_status, nzk_matmul, t == 1 ? MATMUL_ONE : MATMUL_MANY, (t * m * n),
        (nzk_wide * o, const int64_t *x, size_t t, const int32_t *w, size_t m, size_t n,
         uint32_t largest, nzk_error *error),
        (o, x, t, w, m, n, largest, error))
COUNTED(void, nzk_vector_mul_small, MUL_SMALL, n, (out o, in a, const int64_t *b, size_t n),
        (o, a, b, n))
COUNTED(void, nzk_vector_gram, GRAM, (l * m * n),
        (out o, const in *a, size_t l, const int64_t *const *b, size_t m, size_t n),
        (o, a, l, b, m, n))
COUNTED(void, nzk_head_scores, h->queries == 1 ? SCORES_ONE : SCORES_MANY, scored_pairs(h),
        (nzk_wide * o, const int64_t *q, const nzk_head_view *h), (o, q, h))
COUNTED(void, nzk_head_mix, h->queries == 1 ? MIX_ONE : MIX_MANY, mixed_pairs(s, h),
        (nzk_wide * o, const int64_t *s, const nzk_head_view *h), (o, s, h))
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses)
