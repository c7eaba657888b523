/* The check at start-up. It runs every kernel of a path once, and takes a fraction of a
 * millisecond. Nothing here may ask which path is chosen. */
#include <string.h>

#include "src/field/element.h"
#include "src/field/kernels.h"

enum {
    COUNT = 8 * NZK_MOST_LANES,
    ROWS = 17 /* more than one block of the integer kernels */
};

typedef struct {
    nzk_scalar scalars[COUNT + 1]; /* below 2^254, so they are coordinates too */
    int64_t integers[COUNT];
    int32_t weights[COUNT];
    nzk_wide wide[COUNT];
} inputs;

typedef struct {
    nzk_coordinate formula[NZK_MOST_LANES];
    nzk_scalar products[COUNT], inverses[COUNT], combined[COUNT], folded[COUNT / 4], sums[10];
    nzk_scalar multiples[COUNT];
} results;

static void fill(inputs *in)
{
    uint64_t state = 1;
    for (size_t i = 0; i <= COUNT; i++) {
        for (int k = 0; k < 4; k++) {
            state = state * 6364136223846793005U + 1442695040888963407U;
            in->scalars[i].limbs[k] = k < 3 ? state : state >> 2;
        }
        in->wide[i % COUNT] = in->integers[i % COUNT] = (int64_t)state >> i % 64;
        in->weights[i % COUNT] = (int32_t)(state >> 32);
    }
    in->scalars[0] = (nzk_scalar){{0}};
}

static void run(results *out, const inputs *in, nzk_path path)
{
    const nzk_scalar *a = in->scalars, *b = a + 1, *const rows[2] = {a, b};
    const int64_t *const integer_rows[1] = {in->integers};
    nzk_coordinate coordinates[NZK_MOST_LANES + 1];
    memset(out, 0, sizeof *out);
    memcpy(coordinates, a, sizeof coordinates);
    nzk_coordinate_kernels_of(path)->exercise(out->formula, coordinates, coordinates + 1);

    const nzk_scalar_kernels *scalars = nzk_scalar_kernels_of(path);
    scalars->mul(out->products, a, b, COUNT);
    (void)scalars->invert(out->inverses, b, COUNT);
    scalars->combine(out->combined, true, b, rows, 2, COUNT);
    scalars->fold(out->folded, b, a, COUNT);
    scalars->grid(out->sums, a, b, COUNT);
    scalars->dot(&out->sums[9], a, b, COUNT);

    const nzk_integer_kernels *integers = nzk_integer_kernels_of(path);
    integers->dot_small(&out->sums[9], a, in->integers, COUNT);
    integers->from_wide(out->multiples, b, in->wide, COUNT);
    integers->combine_small(out->multiples, b, integer_rows, 0, 1, COUNT);
    integers->combine_matrix(out->multiples, b, in->weights, 1, ROWS, COUNT / 2);
}

static bool mulx_agrees(const inputs *in, const results *wanted)
{
#ifdef __x86_64__
    for (size_t i = 0; i < COUNT; i++) {
        uint64_t product[4];
        nzk_element_mul_mulx(product, in->scalars[i].limbs, in->scalars[i + 1].limbs,
                             &nzk_scalar_field);
        if (!nzk_words_equal(product, wanted->products[i].limbs))
            return false;
    }
#else
    (void)in;
    (void)wanted;
#endif
    return true;
}

bool nzk_path_agrees(nzk_path path, bool mulx)
{
    inputs in;
    results found, wanted;
    fill(&in);
    run(&wanted, &in, NZK_PATH_PORTABLE);
    run(&found, &in, path);
    return memcmp(&found, &wanted, sizeof found) == 0 && (!mulx || mulx_agrees(&in, &wanted));
}
