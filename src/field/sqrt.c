/* Square roots. With p - 1 = 2^32 t, a value to the power t is g^e, where g = (-13)^t has order
 * 2^32. Tables give e a byte at a time, and the root is value^((t + 1) / 2) g^(-e / 2). */
#include <pthread.h>

#include "src/field/coordinate.h"
#include "src/field/kernels.h"

enum {
    SLOTS = 1024
};

static struct {
    nzk_coordinate inverse_powers[4][256]; /* [k][j] = g^(-j 256^k) */
    nzk_coordinate non_square_root;        /* (-13)^((t + 1) / 2) / g */
    uint16_t slots[SLOTS];                 /* a hash table of inverse_powers[3]: j + 1, or 0 */
} tables;
static pthread_once_t tables_once = PTHREAD_ONCE_INIT;

/* The slot that holds this 256th root of unity, or the free one where it belongs. */
static uint16_t *slot_of(const nzk_coordinate *root)
{
    size_t slot = root->limbs[0] % SLOTS;
    while (tables.slots[slot] &&
           !nzk_coordinate_equal(root, &tables.inverse_powers[3][tables.slots[slot] - 1]))
        slot = (slot + 1) % SLOTS;
    return &tables.slots[slot];
}

static void fill_tables(void)
{
    nzk_coordinate non_square, step;
    nzk_root_start start;
    nzk_coordinate_from_int(&non_square, -13);
    nzk_coordinate_kernels_portable.start_roots(&start, &non_square, 1);
    nzk_coordinate_invert(&step, &start.powers[0]);
    nzk_coordinate_mul(&tables.non_square_root, &start.root, &step);
    for (int k = 0; k < 4; k++) {
        nzk_coordinate power = nzk_coordinate_one;
        for (int j = 0; j < 256; j++) {
            tables.inverse_powers[k][j] = power;
            nzk_coordinate_mul(&power, &power, &step);
        }
        step = power;
    }
    for (uint16_t j = 0; j < 256; j++)
        *slot_of(&tables.inverse_powers[3][j]) = (uint16_t)(j + 1);
}

static uint32_t find_exponent(const nzk_root_start *start)
{
    uint32_t exponent = 0;
    for (int k = 0; k < 4; k++) {
        nzk_coordinate rest = start->powers[3 - k];
        for (int known = 0; known < k; known++)
            nzk_coordinate_mul(&rest, &rest,
                               &tables.inverse_powers[3 - k + known][exponent >> 8 * known & 255]);
        exponent |= ((1U - *slot_of(&rest)) & 255) << 8 * k;
    }
    return exponent;
}

static bool finish_root(nzk_coordinate *out, const nzk_root_start *start)
{
    *out = start->root;
    if (nzk_coordinate_is_zero(out))
        return true;
    const uint32_t exponent = find_exponent(start);
    for (int k = 0; k < 4; k++)
        nzk_coordinate_mul(out, out, &tables.inverse_powers[k][exponent / 2 >> 8 * k & 255]);
    if (exponent % 2)
        nzk_coordinate_mul(out, out, &tables.non_square_root);
    return exponent % 2 == 0;
}

void nzk_coordinates_sqrt(nzk_coordinate *out, bool *is_square, const nzk_coordinate *values,
                          size_t count)
{
    const nzk_coordinate_kernels *kernels = nzk_coordinate_kernels_of(nzk_cpu_path());
    (void)pthread_once(&tables_once, fill_tables);
    for (size_t done = 0; done < count; done += kernels->lanes) {
        const size_t batch = count - done < kernels->lanes ? count - done : kernels->lanes;
        nzk_root_start starts[NZK_MOST_LANES];
        kernels->start_roots(starts, values + done, batch);
        for (size_t i = 0; i < batch; i++)
            is_square[done + i] = finish_root(&out[done + i], &starts[i]);
    }
}

bool nzk_coordinate_sqrt(nzk_coordinate *out, const nzk_coordinate *value)
{
    bool is_square = false;
    nzk_coordinates_sqrt(out, &is_square, value, 1);
    return is_square;
}
