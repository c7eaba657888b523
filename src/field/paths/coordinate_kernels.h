/* nzk_coordinate_kernels, compiled once for each path. */
#include "src/field/kernels.h"
#include "src/field/lanes.h"

/* out = value^((t - 1) / 2), with p - 1 = 2^32 t. That exponent is 2^221 plus 93 low bits, which
 * go three at a time. */
NZK_KERNEL void raise_for_root(nzk_lanes *out, const nzk_lanes *value)
{
    const nzk_modulus modulus = nzk_coordinate_modulus();
    const nzk_double_word low = ((nzk_double_word)modulus.high << 64 | modulus.low) >> 33;
    nzk_lanes odd_powers[4] = {*value}, square;
    lanes_square(&square, value);
    for (int i = 1; i < 4; i++)
        lanes_mul(&odd_powers[i], &odd_powers[i - 1], &square);
    *out = *value;
    unsigned window = 0;
    for (int bit = 220; bit >= 0; bit--) {
        const unsigned ahead = bit < 93 ? (unsigned)(low << 2 >> bit) & 7 : 0;
        lanes_square(out, out);
        window = window << 1 | ahead >> 2;
        /* A window ends at the last set bit within three of its start. */
        if (window >= 4 || (window == 3 && ahead < 6) || (window == 1 && ahead == 4)) {
            lanes_mul(out, out, &odd_powers[window / 2]);
            window = 0;
        }
    }
}

NZK_KERNEL void start_roots(nzk_root_start *out, const nzk_coordinate *values, size_t count)
{
    const void *sources[NZK_LANES];
    for (size_t k = 0; k < NZK_LANES; k++)
        sources[k] = &values[k < count ? k : 0];
    nzk_lanes root, power;
    lanes_gather(&root, sources);
    raise_for_root(&power, &root);
    lanes_mul(&root, &root, &power);
    lanes_mul(&power, &power, &root);
    lanes_store(&out->root, sizeof *out, &root);
    for (int k = 0; k < 4; k++) {
        for (int i = 0; k > 0 && i < 8; i++)
            lanes_square(&power, &power);
        lanes_store(&out->powers[k], sizeof *out, &power);
    }
}

/* out = (a - b - b) b + a^2, or b where a is 0 */
NZK_KERNEL void exercise(nzk_coordinate *out, const nzk_coordinate *a, const nzk_coordinate *b)
{
    for (size_t i = 0; i < NZK_MOST_LANES; i += NZK_LANES) {
        nzk_lanes x, y, sum, square;
        lanes_load(&x, a + i, sizeof *a);
        lanes_load(&y, b + i, sizeof *b);
        lanes_sub(&sum, &x, &y);
        lanes_sub(&sum, &sum, &y);
        lanes_mul(&sum, &sum, &y);
        lanes_square(&square, &x);
        lanes_add(&sum, &sum, &square);
        lanes_select(&sum, lanes_zero_mask(&x), &y, &sum);
        lanes_store(out + i, sizeof *out, &sum);
    }
}

const nzk_coordinate_kernels NZK_PATH_NAME(nzk_coordinate_kernels) = {NZK_LANES, start_roots,
                                                                      exercise};
