/* Replays the corpus. A file whose name starts with "good" must be accepted, and any other refused.
 * A few seeded mutations of each follow, which must only not crash. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/parallel.h"
#include "tests/fuzz/targets.h"
#include "tests/support/support.h"

enum {
    MAX_TARGETS = 64
};

/* In a buffer of its exact size, so that ASan sees a read past the end. */
static bool run_exactly(const fuzz_target *target, const uint8_t *data, size_t size)
{
    uint8_t *copy = malloc(size);
    require(copy != NULL);
    memcpy(copy, data, size);
    bool accepted = target->run(copy, size);
    free(copy);
    return accepted;
}

static void replay_file(const fuzz_target *target, const char *path)
{
    nzk_bytes input = test_read(path);
    bool good = strncmp(strrchr(path, '/') + 1, "good", 4) == 0;
    if (run_exactly(target, input.data, input.size) != good)
        test_fail_at(__FILE__, __LINE__, "%s was %s", path, good ? "refused" : "accepted");
    test_random random = {input.size};
    for (unsigned i = 0; i < target->mutations; i++) {
        size_t at = test_random_below(&random, input.size);
        uint8_t before = input.data[at];
        input.data[at] = (uint8_t)test_random_u64(&random);
        (void)run_exactly(target, input.data, i % 4 == 0 ? at + 1 : input.size);
        input.data[at] = before;
    }
    nzk_bytes_free(&input);
}

static void replay_corpus(void **state)
{
    const fuzz_target *target = *state;
    char pattern[4096];
    (void)snprintf(pattern, sizeof pattern, "%s/%s/*", test_source_path("tests/fuzz/corpus"),
                   target->name);
    glob_t files;
    assert_int_equal(glob(pattern, 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++)
        replay_file(target, files.gl_pathv[i]);
    globfree(&files);
}

int main(void)
{
    nzk_threads_set(1);
    struct CMUnitTest tests[MAX_TARGETS];
    size_t count = 0;
    for (const fuzz_target *target = fuzz_targets; target->name != NULL; target++)
        tests[count++] = (struct CMUnitTest){
            .name = target->name, .test_func = replay_corpus, .initial_state = (void *)target};
    return _cmocka_run_group_tests("corpus", tests, count, NULL, NULL);
}
