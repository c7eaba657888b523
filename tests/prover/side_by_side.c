#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include "prover/engine/side_by_side.h"
#include "prover/engine/team.h"
#include "prover/engine/try_each.h"
#include "src/base/parallel.h"
#include "tests/support/support.h"

enum {
    THREADS = 4,
    ITEMS = 40
};

typedef struct {
    nzk_sized_item items[ITEMS];
    size_t budget;
    pthread_mutex_t lock;
    size_t runs[ITEMS], running, held, excesses;
    pthread_barrier_t meeting;
} record;

static void occupy(void *context, size_t index)
{
    record *seen = context;
    pthread_mutex_lock(&seen->lock);
    seen->runs[index]++;
    seen->held += seen->items[index].size;
    seen->excesses += ++seen->running > 1 && seen->held > seen->budget;
    pthread_mutex_unlock(&seen->lock);
    sched_yield();
    pthread_mutex_lock(&seen->lock);
    seen->held -= seen->items[index].size;
    seen->running--;
    pthread_mutex_unlock(&seen->lock);
}

static void each_item_runs_once_within_the_budget(void **state)
{
    (void)state;
    test_random random = {1};
    for (int round = 0; round < 20; round++) {
        record seen = {.budget = test_random_below(&random, 200),
                       .lock = PTHREAD_MUTEX_INITIALIZER};
        for (size_t i = 0; i < ITEMS; i++)
            seen.items[i] = (nzk_sized_item){.index = i, .size = test_random_below(&random, 100)};
        nzk_run_side_by_side(seen.items, ITEMS, seen.budget, round % 2, occupy, &seen);
        assert_int_equal(seen.excesses, 0);
        for (size_t i = 0; i < ITEMS; i++)
            assert_int_equal(seen.runs[i], 1);
    }
}

static void meet(void *context, size_t index)
{
    record *seen = context;
    if (index > 0)
        pthread_barrier_wait(&seen->meeting);
    seen->runs[index]++;
}

/* The small items end only if all of them run at once. */
static void all_threads_return_after_an_item_that_ran_alone(void **state)
{
    (void)state;
    record seen = {.items = {{.size = 1000}}};
    for (size_t i = 1; i <= THREADS; i++)
        seen.items[i] = (nzk_sized_item){.index = i, .size = 1};
    pthread_barrier_init(&seen.meeting, NULL, THREADS);
    alarm(120);
    nzk_run_side_by_side(seen.items, THREADS + 1, THREADS, false, meet, &seen);
    alarm(0);
    pthread_barrier_destroy(&seen.meeting);
    for (size_t i = 0; i <= THREADS; i++)
        assert_int_equal(seen.runs[i], 1);
}

static void check_predecessors(void *context, size_t index)
{
    record *seen = context;
    pthread_mutex_lock(&seen->lock);
    /* Item 1 fits beside no other, so in order it ends before any later one starts. */
    seen->excesses += index > 1 && seen->runs[1] == 0;
    pthread_mutex_unlock(&seen->lock);
    if (index == 0)
        usleep(20000);
    pthread_mutex_lock(&seen->lock);
    seen->runs[index]++;
    pthread_mutex_unlock(&seen->lock);
}

static void in_order_no_small_item_overtakes_a_large_one(void **state)
{
    (void)state;
    record seen = {.lock = PTHREAD_MUTEX_INITIALIZER};
    for (size_t i = 0; i < ITEMS; i++)
        seen.items[i] = (nzk_sized_item){.index = i, .size = i == 1 ? THREADS : 1};
    nzk_run_side_by_side(seen.items, ITEMS, THREADS, true, check_predecessors, &seen);
    assert_int_equal(seen.excesses, 0);
    assert_int_equal(seen.runs[ITEMS - 1], 1);
}

static nzk_status fail_from_seven(void *context, size_t index, nzk_error *error)
{
    (void)context;
    if (index == 7)
        sched_yield();
    return index < 7 ? NZK_OK : nzk_fail(error, NZK_BAD_INPUT, "item %zu.", index);
}

static void a_loop_reports_its_first_failure(void **state)
{
    (void)state;
    nzk_error error;
    assert_ok(nzk_try_each(7, fail_from_seven, NULL, &error), &error);
    for (int round = 0; round < 20; round++)
        assert_fails(nzk_try_each(ITEMS, fail_from_seven, NULL, &error), NZK_BAD_INPUT, &error,
                     "item 7.");
}

static void two_members_halve_gpt2(void **state)
{
    (void)state;
    const nzk_team pair = {.size = 2};
    const unsigned owners[14] = {0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 0};
    for (uint32_t layer = 0; layer < 14; layer++)
        assert_int_equal(nzk_team_owner(&pair, layer, 14), owners[layer]);
}

int main(void)
{
    nzk_threads_set(THREADS);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_item_runs_once_within_the_budget),
        cmocka_unit_test(all_threads_return_after_an_item_that_ran_alone),
        cmocka_unit_test(in_order_no_small_item_overtakes_a_large_one),
        cmocka_unit_test(a_loop_reports_its_first_failure),
        cmocka_unit_test(two_members_halve_gpt2),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
