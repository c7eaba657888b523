#include "tests/curve/samples.h"

#include <stdlib.h>

#include "src/base/hex.h"
#include "src/curve/jacobian.h"

void *cleared_memory(size_t count, size_t size)
{
    void *memory = calloc(count > 0 ? count : 1, size);
    require(memory != NULL);
    return memory;
}

nzk_scalar scalar_of(nzk_wide value)
{
    nzk_scalar scalar;
    nzk_scalar_from_int(&scalar, value);
    return scalar;
}

nzk_scalar draw_scalar(test_random *random)
{
    uint8_t bytes[64];
    nzk_scalar scalar;
    test_random_bytes(random, bytes, sizeof bytes);
    nzk_scalar_from_uniform(&scalar, bytes);
    return scalar;
}

nzk_scalar *draw_scalars(test_random *random, size_t count)
{
    nzk_scalar *scalars = cleared_memory(count, sizeof *scalars);
    for (size_t i = 0; i < count; i++)
        scalars[i] = draw_scalar(random);
    return scalars;
}

nzk_point draw_point(test_random *random)
{
    nzk_encoded_point encoded;
    nzk_point point;
    do {
        test_random_bytes(random, &encoded, sizeof encoded);
    } while (!nzk_point_decode(&point, &encoded));
    return point;
}

nzk_point plain_msm(const nzk_scalar *scalars, const nzk_point *points, size_t count)
{
    uint8_t(*bytes)[32] = cleared_memory(count, sizeof *bytes);
    for (size_t i = 0; i < count; i++)
        nzk_scalar_encode(bytes[i], &scalars[i]);
    nzk_jacobian sum = {0};
    for (size_t bit = 256; bit-- > 0;) {
        nzk_jacobian_double(&sum);
        for (size_t i = 0; i < count; i++)
            if (bytes[i][bit / 8] >> bit % 8 & 1)
                nzk_jacobian_add(&sum, &points[i]);
    }
    free(bytes);
    nzk_point result;
    nzk_jacobian_to_point(&result, &sum);
    return result;
}

void plain_add_multiple(nzk_point *sum, const nzk_scalar *factor, const nzk_point *point)
{
    const nzk_point multiple = plain_msm(factor, point, 1);
    nzk_point_add(sum, sum, &multiple);
}

void assert_point_is(const nzk_point *point, const char *hex)
{
    nzk_encoded_point encoded;
    char found[2 * sizeof encoded + 1];
    nzk_point_encode(&encoded, point);
    assert_string_equal(nzk_hex_encode(found, &encoded, sizeof encoded), hex);
}
