/* Hashes, randomness and the thread pool. */
#include <pthread.h>
#include <stdatomic.h>

#include "src/base/hash.h"
#include "src/base/hex.h"
#include "src/base/parallel.h"
#include "tests/support/support.h"

enum {
    SIDE = 24
};

static nzk_error error;

static void hashes_match_the_standards(void **state)
{
    (void)state;
    char text[129];
    assert_string_equal(nzk_hex_encode(text, nzk_sha256("abc", 3).bytes, 32),
                        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    uint8_t key[32] = "Jefe", tag[64]; /* RFC 4231, case 2: HMAC pads its key with zeros */
    assert_ok(nzk_hmac_sha512(tag, key, "what do ya want for nothing?", 28, &error), &error);
    assert_string_equal(nzk_hex_encode(text, tag, 64),
                        "164b7a7bfcf819e2e395fbe73b56e0a387bd64222e831fd610270cd7ea250554"
                        "9758bf75c05a994a6d034f65f8f0e6fdcaeab1a34d4a6b4b636e070a38bce737");
}

static void a_running_hash_forks_and_is_little_endian(void **state)
{
    (void)state;
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add_u32(&hasher, 0x0201);
    nzk_hasher fork = hasher;
    nzk_hash_add_sized(&hasher, "ab", 2);
    nzk_digest found[] = {nzk_hash_finish(&hasher), nzk_hash_finish(&fork)};
    nzk_digest expected[] = {nzk_sha256("\1\2\0\0\2\0\0\0\0\0\0\0ab", 14), nzk_sha256("\1\2\0", 4)};
    assert_memory_equal(found, expected, sizeof found);
}

static void random_bytes_differ(void **state)
{
    (void)state;
    uint8_t first[16] = {0}, second[16] = {0};
    assert_ok(nzk_random(first, sizeof first, &error), &error);
    assert_ok(nzk_random(second, sizeof second, &error), &error);
    assert_memory_not_equal(first, second, sizeof first);
}

static void visit_cell(void *row, size_t column)
{
    ((atomic_uint *)row)[column]++;
}

static void visit_row(void *cells, size_t row)
{
    nzk_parallel_for(SIDE, visit_cell, (atomic_uint *)cells + row * SIDE);
}

static void *visit_often(void *cells)
{
    for (unsigned round = 0; round < 50; round++)
        nzk_parallel_for(SIDE, visit_row, cells);
    return NULL;
}

static void nested_loops_from_two_threads_visit_each_item_once(void **state)
{
    (void)state;
    static atomic_uint cells[SIDE * SIDE];
    nzk_threads_set(4);
    pthread_t other;
    require(pthread_create(&other, NULL, visit_often, cells) == 0);
    visit_often(cells);
    require(pthread_join(other, NULL) == 0);
    for (size_t i = 0; i < sizeof cells / sizeof *cells; i++)
        assert_int_equal(cells[i], 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hashes_match_the_standards),
        cmocka_unit_test(a_running_hash_forks_and_is_little_endian),
        cmocka_unit_test(random_bytes_differ),
        cmocka_unit_test(nested_loops_from_two_threads_visit_each_item_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
