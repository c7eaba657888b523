#include <string.h>

#include "prover/engine/memory.h"
#include "src/base/file.h"
#include "src/base/quotas.h"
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
    assert_int_equal(nzk_group_limits_in("0::/job/step/task\n", root).memory, 3000);
    assert_int_equal(nzk_group_limits_in("5:cpu:/a\n4:memory:/job\n0::/\n", root).memory, 2000);
    assert_int_equal(nzk_group_limits_in("0::/jobless\n", root).memory, SIZE_MAX);

    /* A container sees its own group as the root, under whatever name. */
    set_limit("groups/memory.max", "4000\n");
    assert_int_equal(nzk_group_limits_in("0::/elsewhere\n", root).memory, 4000);
    assert_int_equal(nzk_group_limits_in("", root).memory, 4000);
}

static void a_quota_of_time_counts_as_whole_cores(void **state)
{
    (void)state;
    const char *root = test_temp_path("quotas");
    nzk_error error;
    assert_ok(nzk_make_folders(test_temp_path("quotas/pod/box"), &error), &error);
    assert_ok(nzk_make_folders(test_temp_path("quotas/cpu/old"), &error), &error);
    set_limit("quotas/cpu.max", "max 100000\n");
    set_limit("quotas/pod/cpu.max", "250000 100000\n");
    set_limit("quotas/pod/box/cpu.max", "800000 100000\n");
    set_limit("quotas/cpu/cpu.cfs_quota_us", "-1\n");
    set_limit("quotas/cpu/cpu.cfs_period_us", "100000\n");
    set_limit("quotas/cpu/old/cpu.cfs_quota_us", "50000\n");
    set_limit("quotas/cpu/old/cpu.cfs_period_us", "100000\n");
    assert_int_equal(nzk_group_limits_in("0::/pod/box\n", root).cores, 3);
    assert_int_equal(nzk_group_limits_in("3:cpu,cpuacct:/old\n", root).cores, 1);
    assert_int_equal(nzk_group_limits_in("3:cpuset:/old\n2:cpu:/\n", root).cores, SIZE_MAX);
}

/* So many that the plans stay below their ceilings on any machine. */
static void processes_divide_the_default_plan(void **state)
{
    (void)state;
    nzk_memory_divide(1 << 14);
    nzk_memory_plan few = nzk_memory_plan_for(0);
    nzk_memory_divide(1 << 15);
    nzk_memory_plan many = nzk_memory_plan_for(0);
    assert_int_equal(many.weights, few.weights / 2);
    assert_int_equal(many.most_proofs, few.most_proofs / 2);
    assert_int_equal(nzk_memory_plan_for(1000).total, 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_limit_above_a_process_counts),
        cmocka_unit_test(a_quota_of_time_counts_as_whole_cores),
        cmocka_unit_test(processes_divide_the_default_plan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
