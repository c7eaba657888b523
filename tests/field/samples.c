#include "tests/field/samples.h"

#include <string.h>

#include "src/field/cpu.h"

static void fill_limbs(uint64_t out[4], test_random *random)
{
    const int limb_bits = test_random_below(random, 2) ? 29 : 52;
    const uint64_t chosen = test_random_below(random, 2) ? UINT64_MAX : test_random_u64(random);
    for (int bit = 0; bit < 254; bit++)
        out[bit / 64] |= (chosen >> bit / limb_bits & 1) << bit % 64;
}

void sample_element(uint64_t out[4], test_random *random, nzk_modulus modulus)
{
    const uint64_t small[4] = {test_random_below(random, 3)}, bit = test_random_below(random, 255);
    memset(out, 0, 4 * sizeof *out);
    switch (test_random_below(random, 8)) {
    case 0:
        out[0] = small[0];
        break;
    case 1:
        nzk_montgomery_negate(out, small, modulus);
        break;
    case 2:
        out[bit / 64] = (uint64_t)1 << bit % 64;
        nzk_montgomery_sub(out, out, small, modulus);
        break;
    case 3:
        fill_limbs(out, random);
        break;
    default:
        test_random_bytes(random, out, 4 * sizeof *out);
        out[3] >>= 2;
    }
}

int64_t sample_integer(test_random *random, int bits)
{
    const int64_t ends[] = {INT64_MIN, INT64_MAX, 0, -1};
    const uint64_t kind = test_random_below(random, 16);
    return (kind < 4 ? ends[kind] : (int64_t)test_random_u64(random)) >> (64 - bits);
}

int run_on_every_path(const struct CMUnitTest *tests, size_t count)
{
    int failures = 0;
    for (int i = 0; i < NZK_PATH_COUNT; i++) {
        const char *name = nzk_path_name((nzk_path)i);
        if (!test_use_path((nzk_path)i))
            continue;
        print_message("path %s\n", name);
        failures += _cmocka_run_group_tests(name, tests, count, NULL, NULL);
    }
    return failures;
}
