/* The loops that each path compiles for itself. Private to src/field. */
#ifndef NZK_FIELD_KERNELS_H
#define NZK_FIELD_KERNELS_H

#include "src/field/coordinate.h"
#include "src/field/cpu.h"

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

NZK_PATH_DECLARE(nzk_coordinate_kernels, nzk_coordinate_kernels);

static inline const nzk_coordinate_kernels *nzk_coordinate_kernels_of(nzk_path path)
{
    static const nzk_coordinate_kernels *const table[NZK_PATH_COUNT] = {
        NZK_PATH_TABLE(nzk_coordinate_kernels)};
    return table[path];
}

/* Whether a path gives the portable one's bytes on fixed inputs. */
bool nzk_path_agrees(nzk_path path, bool mulx);

#endif
