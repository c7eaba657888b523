#include <string.h>

#include "prover/memory.h"
#include "src/base/file.h"
#include "tests/support/support.h"

static void set_limit(const char *path, const char *text)
{
    test_write(test_temp_path(path), text, strlen(text));
}

static void the_least_limit_above_a_process_counts(void **state)
{
    (void)state;
    const char *root = test_temp_path("groups");
    nzk_error error;
    assert_ok(nzk_make_folders(test_temp_path("groups/job/step/task"), &error), &error);
    assert_ok(nzk_make_folders(test_temp_path("groups/memory/job"), &error), &error);
    set_limit("groups/job/memory.max", "3000\n");
    set_limit("groups/job/step/memory.max", "5000\n");
    set_limit("groups/job/step/task/memory.max", "max\n");
    set_limit("groups/memory/job/memory.limit_in_bytes", "2000\n");
    assert_int_equal(nzk_memory_group_limit("0::/job/step/task\n", root), 3000);
    assert_int_equal(nzk_memory_group_limit("5:cpu:/a\n4:memory:/job\n0::/\n", root), 2000);
    assert_int_equal(nzk_memory_group_limit("0::/jobless\n", root), SIZE_MAX);

    /* A container sees its own group as the root, under whatever name. */
    set_limit("groups/memory.max", "4000\n");
    assert_int_equal(nzk_memory_group_limit("0::/elsewhere\n", root), 4000);
    assert_int_equal(nzk_memory_group_limit("", root), 4000);
}

/* So many that the plans stay below their ceilings on any machine. */
static void processes_divide_the_default_plan(void **state)
{
    (void)state;
    nzk_memory_share(1 << 14);
    nzk_memory_plan few = nzk_memory_plan_for(0);
    nzk_memory_share(1 << 15);
    nzk_memory_plan many = nzk_memory_plan_for(0);
    assert_int_equal(many.weights, few.weights / 2);
    assert_int_equal(many.proofs, few.proofs / 2);
    assert_int_equal(nzk_memory_plan_for(1000).proofs, 500);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_limit_above_a_process_counts),
        cmocka_unit_test(processes_divide_the_default_plan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
