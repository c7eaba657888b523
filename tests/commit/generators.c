#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/file.h"
#include "src/base/parallel.h"
#include "src/commit/generator_cache.h"
#include "src/curve/hash_to_curve.h"
#include "tests/curve/samples.h"

/* The tests of the cache use shard 0, which is the smallest. */
static nzk_point genuine[NZK_G_INDEX];

static void assert_hashed(const nzk_point *point, const char *domain, size_t index)
{
    const uint8_t message[5] = {0, (uint8_t)index, (uint8_t)(index >> 8), (uint8_t)(index >> 16)};
    nzk_point expected;
    nzk_error error;
    assert_ok(nzk_hash_to_curve(&expected, domain, message, sizeof message, 1, &error), &error);
    assert_points_equal(point, &expected);
}

static void ask(void *context, size_t index)
{
    nzk_generators *answers = context;
    if (nzk_generators_get(&answers[index], 1500 * index, NULL) != NZK_OK)
        answers[index].g = NULL;
}

static void threads_get_the_published_generators(void **state)
{
    (void)state;
    enum {
        CALLERS = 8 /* the last two outgrow the first table */
    };
    nzk_generators answers[CALLERS];
    nzk_threads_set(4);
    nzk_parallel_for(CALLERS, ask, answers);
    for (size_t i = 1; i < CALLERS; i++) {
        const nzk_generators *got = &answers[i];
        require(got->g != NULL);
        assert_point_is(&got->g[0],
                        "265966009d34c5102b004e264351b4e6d99f54311f41c1559b205616eccc6a36");
        assert_point_is(&got->g[1],
                        "cd90050ce5603d9ecd9cd2e0362571679d3a66f5ad1957568e5911d0da9d483f");
        assert_point_is(got->w, "be854899f6291939d7bb10a28de3ccf5e48b89b793cdeebbb095e5abc5dace1a");
        assert_point_is(got->u, "9da8f70e4130c16b17f6e0f26a6fa3afdf36617c5c9865e1f52b60bc065a6a06");
        assert_point_is(got->auxiliary,
                        "66885533ee0068b2548b387f6b3cfb3ee490c5bef3e52498ac3211398cf6048b");
        assert_hashed(&got->g[1500 * i - 1], "Halo2-Parameters", 1500 * i - 1);
        assert_hashed(&got->auxiliary[NZK_AUXILIARY_COUNT - i], "NanoZK-Auxiliary",
                      NZK_AUXILIARY_COUNT - i);
    }
}

static void too_many_are_refused(void **state)
{
    (void)state;
    nzk_generators generators;
    nzk_error error;
    assert_fails(nzk_generators_get(&generators, NZK_GENERATORS_MAX + 1, &error), NZK_BAD_INPUT,
                 &error, "limit");
    assert_int_equal(nzk_shard_end(NZK_SHARD_COUNT - 1), NZK_G_INDEX + NZK_GENERATORS_MAX);
}

/* Returns whether the generators had to be computed. */
static bool load_is_genuine(void)
{
    nzk_point loaded[NZK_G_INDEX];
    nzk_error error;
    const uint64_t before = nzk_point_additions();
    assert_ok(nzk_shard_load(loaded, 0, &error), &error);
    assert_memory_equal(loaded, genuine, sizeof genuine);
    return nzk_point_additions() != before;
}

static void assert_rebuilt(void)
{
    assert_true(load_is_genuine());
    assert_false(load_is_genuine());
}

static int use_own_cache(void **state)
{
    (void)state;
    nzk_generators generators;
    if (nzk_generators_get(&generators, 0, NULL) != NZK_OK)
        return -1;
    memcpy(genuine, generators.auxiliary, sizeof genuine);
    return setenv("XDG_CACHE_HOME", test_temp_path("cache"), 1);
}

static void a_forged_or_damaged_cache_is_rebuilt(void **state)
{
    (void)state;
    const char *path = test_temp_path("cache/nzk/generators-1/00");
    assert_rebuilt();

    /* With W equal to another generator, a prover could open commitments both ways. */
    nzk_point forged[NZK_G_INDEX + 1] = {0};
    memcpy(forged, genuine, sizeof genuine);
    forged[NZK_W_INDEX] = forged[0];
    test_write(path, forged, sizeof genuine);
    assert_rebuilt();

    memcpy(forged, genuine, sizeof genuine);
    const size_t wrong_sizes[] = {0, sizeof genuine - 1, sizeof forged};
    for (size_t i = 0; i < 3; i++) {
        test_write(path, forged, wrong_sizes[i]);
        assert_rebuilt();
    }
    forged[NZK_U_INDEX].y.limbs[3] ^= 1;
    test_write(path, forged, sizeof genuine);
    assert_rebuilt();
}

static void other_things_in_the_cache_are_replaced(void **state)
{
    (void)state;
    const char *path = test_temp_path("cache/nzk/generators-1/00");
    const char *other = test_write(test_temp_path("other"), "kept", 4);
    load_is_genuine();
    require(remove(path) == 0 && mkfifo(path, 0600) == 0);
    assert_rebuilt();
    require(remove(path) == 0 && mkdir(path, 0700) == 0);
    assert_rebuilt();
    require(remove(path) == 0 && symlink(other, path) == 0);
    assert_rebuilt();
    nzk_bytes kept = test_read(other);
    assert_string_equal((const char *)kept.data, "kept");
    nzk_bytes_free(&kept);
}

/* A file in the folder's place stops root too, which permissions would not. */
static void no_cache_is_needed(void **state)
{
    (void)state;
    const char *blocked = test_write(test_temp_path("blocked"), "", 0);
    require(setenv("XDG_CACHE_HOME", blocked, 1) == 0);
    assert_true(load_is_genuine());
    assert_true(load_is_genuine());
    require(unsetenv("XDG_CACHE_HOME") == 0 && setenv("HOME", blocked, 1) == 0);
    assert_true(load_is_genuine());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_get_the_published_generators),
        cmocka_unit_test(too_many_are_refused),
        cmocka_unit_test_setup(a_forged_or_damaged_cache_is_rebuilt, use_own_cache),
        cmocka_unit_test_setup(other_things_in_the_cache_are_replaced, use_own_cache),
        cmocka_unit_test_setup(no_cache_is_needed, use_own_cache),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
