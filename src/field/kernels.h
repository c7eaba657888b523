/* The loops that each path compiles for itself. Private to src/field. */
#ifndef NZK_FIELD_KERNELS_H
#define NZK_FIELD_KERNELS_H

#include <sys/param.h>

#include "src/field/coordinate.h"
#include "src/field/cpu.h"
#include "src/field/scalar.h"

#define NZK_MOST_LANES 8

/* The long part of a square root, with p - 1 = 2^32 t. */
typedef struct {
    nzk_coordinate root;      /* value^((t + 1) / 2) */
    nzk_coordinate powers[4]; /* [k] = value^(t 256^k) */
} nzk_root_start;

typedef struct {
    size_t lanes;
    /* For 1 to `lanes` values; it writes `lanes` results. */
    void (*start_roots)(nzk_root_start *out, const nzk_coordinate *values, size_t count);
    /* A formula with every operation of src/field/lanes.h, on NZK_MOST_LANES values. */
    void (*exercise)(nzk_coordinate *out, const nzk_coordinate *a, const nzk_coordinate *b);
} nzk_coordinate_kernels;

#define NZK_COMBINED_ROWS 3

/* As in src/field/vector.h, for counts that are multiples of `lanes`; for grid and fold, of four
 * times that. The portable ones take any count, and so finish what the others leave. */
typedef struct {
    size_t lanes;
    void (*mul)(nzk_scalar *out, const nzk_scalar *a, const nzk_scalar *b, size_t count);
    bool (*invert)(nzk_scalar *out, const nzk_scalar *a, size_t count);
    /* For 1 to NZK_COMBINED_ROWS rows. Unless `add` is set, it starts from 0 and not from `out`. */
    void (*combine)(nzk_scalar *out, bool add, const nzk_scalar *factors,
                    const nzk_scalar *const *rows, size_t row_count, size_t count);
    void (*fold)(nzk_scalar *out, const nzk_scalar weights[4], const nzk_scalar *a, size_t count);
    /* Adds to *sum. */
    void (*dot)(nzk_scalar *sum, const nzk_scalar *a, const nzk_scalar *b, size_t count);
    void (*grid)(nzk_scalar grid[9], const nzk_scalar *a, const nzk_scalar *b, size_t count);
} nzk_scalar_kernels;

#define NZK_INTEGER_ROWS ((size_t)1 << 20)

/* The same for scalars times integers, with at most NZK_INTEGER_ROWS rows. */
typedef struct {
    size_t lanes;
    /* Adds to *sum. */
    void (*dot_small)(nzk_scalar *sum, const nzk_scalar *a, const int64_t *b, size_t count);
    void (*from_wide)(nzk_scalar *out, const nzk_scalar *factor, const nzk_wide *a, size_t count);
    /* Reads the rows from column `first` on. */
    void (*combine_small)(nzk_scalar *out, const nzk_scalar *factors, const int64_t *const *rows,
                          size_t first, size_t row_count, size_t count);
    void (*combine_matrix)(nzk_scalar *out, const nzk_scalar *factors, const int32_t *matrix,
                           size_t stride, size_t row_count, size_t count);
} nzk_integer_kernels;

NZK_PATH_DECLARE(nzk_coordinate_kernels, nzk_coordinate_kernels);
NZK_PATH_DECLARE(nzk_scalar_kernels, nzk_scalar_kernels);
NZK_PATH_DECLARE(nzk_integer_kernels, nzk_integer_kernels);

static inline const nzk_coordinate_kernels *nzk_coordinate_kernels_of(nzk_path path)
{
    static const nzk_coordinate_kernels *const table[NZK_PATH_COUNT] = {
        NZK_PATH_TABLE(nzk_coordinate_kernels)};
    return table[path];
}

static inline const nzk_scalar_kernels *nzk_scalar_kernels_of(nzk_path path)
{
    static const nzk_scalar_kernels *const table[NZK_PATH_COUNT] = {
        NZK_PATH_TABLE(nzk_scalar_kernels)};
    return table[path];
}

static inline const nzk_integer_kernels *nzk_integer_kernels_of(nzk_path path)
{
    static const nzk_integer_kernels *const table[NZK_PATH_COUNT] = {
        NZK_PATH_TABLE_WITHOUT_IFMA(nzk_integer_kernels)};
    return table[path];
}

/* What the vector paths sum their products in: the integer that has columns[k] at bit k `bits`. It
 * is below 2^575 in size, and `bits` is at most 62. out = that / 2^256 if `of_products`. */
void nzk_scalar_from_columns(nzk_scalar *out, const nzk_wide *columns, int count, int bits,
                             bool of_products);

/* Whether a path gives the portable one's bytes on fixed inputs. */
bool nzk_path_agrees(nzk_path path, bool mulx);

#endif
